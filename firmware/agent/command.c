/* Runs the command, and carries its three streams. */
#include "agent.h"

/* Linux takes no more either. */
#define ARGUMENT_BYTES (2 << 20)
/* The host link has no interrupt, so this is how often input that is late is looked for. */
#define LOOK_EVERY_MS 10

static char text[ARGUMENT_BYTES];
static char *arguments[ARGUMENT_BYTES / sizeof(char *) + 1];
static u32 used, count;
static char buffer[LONGEST_DATA];

void add_arguments(const struct message *message)
{
	u32 at;

	for (at = 0; at < message->length; at++) {
		if (used + (count + 1) * sizeof(char *) >= ARGUMENT_BYTES)
			check(-E2BIG, "the command");
		if (!used || !text[used - 1])
			arguments[count++] = text + used;
		text[used++] = message->data[at];
	}
}

/* Returns only with an error. */
static long execute(void)
{
	static const char *const environment[] = {
		"HOME=/root", "USER=root", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", 0
	};
	static const char *const folders[] = { "/usr/sbin/", "/usr/bin/", "/sbin/", "/bin/", 0 };
	const char *const *folder, *at;
	long result = -ENOENT;

	for (at = text; *at; at++)
		if (*at == '/')
			return call(EXECVE, text, arguments, environment);
	if (at - text >= PATH_MAX)
		return -ENAMETOOLONG;
	for (folder = folders; *text && *folder && result == -ENOENT; folder++) {
		copy(copy(buffer, *folder), text);
		result = call(EXECVE, buffer, arguments, environment);
	}
	return result;
}

/* Gives the process's number. If that cannot become the command, it writes why to the last pipe. */
static long start(int pipes[4][2], u32 flags)
{
	long result = check(call(FORK), "fork");

	if (result)
		return result;
	call(SETSID);
	call(CHDIR, "/");
	call(CHDIR, "/root");
	call(DUP2, pipes[0][0], 0);
	call(DUP2, pipes[1][1], 1);
	call(DUP2, pipes[flags & ONE_OUTPUT ? 1 : 2][1], 2);
	result = execute();
	call(WRITE, pipes[3][1], &result, sizeof(result));
	return call(EXIT, 0);
}

/* The first process also inherits every orphan. */
static int has_ended(long command, long *status)
{
	long child;

	while ((child = call(WAITPID, -1, status, WNOHANG)) > 0)
		if (child == command)
			return 1;
	return 0;
}

/* Passes on what is in an output's pipe. Gives the count of bytes. */
static long forward(struct pollfd *pipe, u32 stream)
{
	long length = call(READ, pipe->fd, buffer, sizeof(buffer));

	if (length > 0)
		send(OUTPUT, stream, buffer, length);
	else if (length != -EAGAIN)
		pipe->fd = -1;
	return length;
}

/* Feeds the command. Gives true while the host has yet to answer. */
static int feed(struct pollfd *pipe)
{
	static struct message input;
	static u32 done, has_asked;
	long length;

	while (pipe->fd >= 0) {
		if (done == input.length) {
			if (!has_asked)
				send(WANTS_INPUT, 0, 0, 0);
			has_asked = !receive(&input);
			if (has_asked)
				return 1;
			done = 0;
		}
		length = call(WRITE, pipe->fd, input.data + done, input.length - done);
		if (length == -EAGAIN)
			break;
		done += length;
		/* The input has ended, or the command has closed it. */
		if (length <= 0) {
			call(CLOSE, pipe->fd);
			pipe->fd = -1;
		}
		if (done == input.length)
			break;
	}
	return 0;
}

void run(u32 flags)
{
	/* Input, output, errors, and why the command could not start. */
	int pipes[4][2], awaits_host, stream, left;
	struct pollfd ends[4];
	long command, status, length;

	/* The host keeps the kernel's messages, to show the last ones after a failure. */
	call(SYSLOG, SYSLOG_CONSOLE_LEVEL, 0, 7);
	/* Without a console the kernel opens nothing, and the pipes would get these numbers. */
	for (stream = 0; stream < 3; stream++)
		call(OPEN, "/", O_RDONLY | O_CLOEXEC);
	for (stream = 0; stream < 4; stream++)
		check(call(PIPE2, pipes[stream], O_CLOEXEC), "pipe");
	/* A mount on top of the folder then does not hide it. */
	if (flags & SEND_SHARE_BACK)
		check(call(CHDIR, SHARE_FOLDER), SHARE_FOLDER);
	command = start(pipes, flags);
	for (stream = 0; stream < 4; stream++) {
		call(CLOSE, pipes[stream][stream != 0]);
		ends[stream] = (struct pollfd){ pipes[stream][stream == 0], POLLIN, 0 };
		call(FCNTL, ends[stream].fd, F_SETFL, O_NONBLOCK);
	}
	/* Before Linux 5.3 this fails, and the end is noticed only at the next look. */
	ends[3].fd = call(PIDFD_OPEN, command, 0);

	while (!has_ended(command, &status)) {
		awaits_host = feed(&ends[0]);
		ends[0].events = awaits_host ? 0 : POLLOUT;
		call(POLL, ends, 4, awaits_host || ends[3].fd < 0 ? LOOK_EVERY_MS : -1);
		if (awaits_host && ends[0].revents)
			ends[0].fd = -1;
		for (stream = 1; stream <= 2; stream++)
			if (ends[stream].revents)
				forward(&ends[stream], stream);
	}
	call(READ, pipes[3][0], &status, sizeof(status));

	/* No more than a pipe can hold, since a process in the background may write for ever. */
	for (stream = 1; stream <= 2; stream++)
		for (left = 1 << 20; left > 0 && (length = forward(&ends[stream], stream)) > 0;)
			left -= length;
	call(SYNC);
	if (flags & SEND_SHARE_BACK)
		send_present_folder();
	if (status < 0)
		send(CANNOT_RUN, -status, text, length_of(text) % LONGEST_DATA);
	else
		send(ENDED, status, 0, 0);
}
