/* The driver of the host link, whose registers devices/src/host_link.rs describes. */
#include "agent.h"

static volatile struct {
	u32 length, data;
} *link;

static const char *after(const char *text, const char *start)
{
	while (*start)
		if (*text++ != *start++)
			return 0;
	return text;
}

void open_link(char **environment)
{
	static const char node[] = "/millrace-memory";
	static const char trouble[] = "millrace-agent: cannot map the host link. "
		"The kernel needs CONFIG_DEVMEM, and must take its command line from the device tree.\n";
	const char *digits = 0;
	long page = 0, memory, mapped;

	/* The kernel makes variables of the arguments that it does not know. */
	while (*environment && !digits)
		digits = after(*environment++, "millrace_link=");
	while (digits && *digits)
		page = 10 * page + *digits++ - '0';

	call(MKNOD, node, S_IFCHR | 0600, 0x101);
	memory = call(OPEN, node, O_RDWR | O_SYNC);
	call(UNLINK, node);
	mapped = call(MMAP2, 0, sizeof(*link), PROT_READ_WRITE, MAP_SHARED, memory, page);
	call(CLOSE, memory);
	if (mapped < 0 || !page) {
		call(WRITE, 2, trouble, sizeof(trouble) - 1);
		/* The panic that follows would cut the line short. */
		call(POLL, 0, 0, 100);
		call(EXIT, 1);
	}
	link = (void *)mapped;
}

struct unaligned {
	u32 word;
} __attribute__((packed, may_alias));

void send(enum kind kind, u32 value, const void *data, u32 length)
{
	const char *bytes = data;
	u32 left, last = 0;

	link->data = kind;
	link->data = value;
	for (left = length; left >= 4; left -= 4, bytes += 4)
		link->data = ((const struct unaligned *)bytes)->word;
	while (left--)
		last = last << 8 | (unsigned char)bytes[left];
	link->data = last;
	link->length = 8 + length;
}

int receive(struct message *message)
{
	u32 length = link->length, at;

	if (length < 8 || length > 8 + LONGEST_DATA)
		return 0;
	message->kind = link->data;
	message->value = link->data;
	message->length = length - 8;
	for (at = 0; at < message->length; at += 4)
		((struct unaligned *)(message->data + at))->word = link->data;
	message->data[message->length] = 0;
	return 1;
}

long check(long result, const char *path)
{
	if (result >= 0)
		return result;
	send(FAILED, -result, path, length_of(path));
	for (;;)
		call(PAUSE);
}
