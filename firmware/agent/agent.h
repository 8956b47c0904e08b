/* What the parts of the agent share. src/host/agent/message.rs has the host's side of the protocol. */

#include "linux.h"

#define VERSION 1
#define LONGEST_DATA 32768
#define SHARE_FOLDER "/share"

enum kind {
	/* Both ways */
	FOLDER = 1, FILE, LINK, DATA,
	/* From the host */
	DATE = 16, PLACE, SHARE, ARGUMENTS, RUN, HAND_OVER, INPUT,
	/* To the host */
	READY = 32, NEXT, FAILED, CANNOT_MOUNT, WANTS_INPUT, OUTPUT, CANNOT_RUN, ENDED,
};

/* Bits in the value of RUN. */
enum { ONE_OUTPUT = 1, SEND_SHARE_BACK = 2 };

struct message {
	u32 kind, value, length;
	/* A zero follows the data. */
	char data[LONGEST_DATA + 8];
};

/* link.c */
void open_link(char **environment);
void send(enum kind kind, u32 value, const void *data, u32 length);
int receive(struct message *message);
/* Tells the host of an error in `result`, and then never returns. */
long check(long result, const char *path);

/* files.c */
void unpack(const struct message *message);
void close_file(void);
void send_present_folder(void);
int mount_share(const char *options);

/* command.c */
void add_arguments(const struct message *message);
void run(u32 flags);

static inline u32 length_of(const char *text)
{
	const char *end = text;

	while (*end)
		end++;
	return end - text;
}

/* Gives the end of the copy. */
static inline char *copy(char *to, const char *from)
{
	while ((*to = *from++))
		to++;
	return to;
}
