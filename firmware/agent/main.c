/*
 * The agent is the guest's first process under `millrace exec`, --copy and --share. It asks the host
 * for one order after the other, and ends by running the command or by handing over to init.
 */
#include "agent.h"

static void mount_unless(const char *sign, const char *kind, const char *folder)
{
	call(MKDIR, folder, 0755);
	if (call(ACCESS, sign, 0) < 0)
		call(MOUNT, kind, folder, kind, 0, 0);
}

__attribute__((noreturn)) void agent(long *stack)
{
	static struct message order;
	char **environment = (char **)stack + stack[0] + 2;
	enum kind answer = READY;

	open_link(environment);
	for (;;) {
		send(answer, VERSION, 0, 0);
		answer = NEXT;
		while (!receive(&order))
			call(POLL, 0, 0, 10);

		switch (order.kind) {
		case DATE:
			call(SETTIMEOFDAY, ((u32[]){ order.value, 0 }));
			break;
		case SHARE:
			if (!mount_share(order.data))
				answer = CANNOT_MOUNT;
			break;
		case ARGUMENTS:
			add_arguments(&order);
			break;
		case RUN:
			close_file();
			/* A RAM disk of the user's has had no init to do this. */
			mount_unless("/proc/self", "proc", "/proc");
			mount_unless("/sys/kernel", "sysfs", "/sys");
			mount_unless("/dev/zero", "devtmpfs", "/dev");
			run(order.value);
			for (;;)
				call(PAUSE);
		case HAND_OVER:
			stack[1] = (long)order.data;
			check(call(EXECVE, order.data, stack + 1, environment), order.data);
			break;
		default:
			unpack(&order);
		}
	}
}
