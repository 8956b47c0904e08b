/* Files that come from the host or go back to it, and the shared folder. */
#include "agent.h"

/* The present file. Its first `base` bytes are the place that the host's names start from. */
static char path[3 * PATH_MAX];
static u32 base;
static int file = -1;
/* The file system that the shared folder is on. */
static u32 device;

static int is_folder(const char *name)
{
	long folder = call(OPEN, name, O_RDONLY | O_DIRECTORY);

	call(CLOSE, folder);
	return folder >= 0;
}

/* As `cp` does, but it makes the folders that lead there. */
static void choose_place(const char *destination, const char *name)
{
	char *end = copy(path, destination), *at;

	for (at = path + 1; at < end; at++) {
		if (*at == '/') {
			*at = 0;
			call(MKDIR, path, 0755);
			*at = '/';
		}
	}
	if (*name && is_folder(path))
		end = copy(end[-1] == '/' ? end : copy(end, "/"), name);
	base = end - path;
}

/* A program cannot run while it is open for writing. */
void close_file(void)
{
	call(CLOSE, file);
	file = -1;
}

void unpack(const struct message *message)
{
	const char *first = message->data, *second = first + length_of(first) + 1;
	u32 done;

	if (message->kind == DATA) {
		for (done = 0; done < message->length;)
			done += check(call(WRITE, file, first + done, message->length - done), path);
		return;
	}
	close_file();
	if (message->kind == PLACE)
		return choose_place(first, second);

	copy(copy(path + base, *first ? "/" : ""), first);
	if (message->kind == FOLDER) {
		if (!is_folder(path))
			check(call(MKDIR, path, message->value), path);
		return;
	}
	/* Writing through a link would replace busybox. */
	call(UNLINK, path);
	if (message->kind == LINK) {
		check(call(SYMLINK, second, path), path);
	} else {
		file = check(call(OPEN, path, O_WRONLY | O_CREAT | O_CLOEXEC, 0), path);
		call(CHMOD, path, message->value);
	}
}

static int is_dots(const char *name)
{
	return name[0] == '.' && !name[name[1] == '.' ? 2 : 1];
}

/* Sends what is in the folder whose name ends at `end` in `path`. */
static void send_contents(char *end)
{
	static char data[LONGEST_DATA];
	char entries[512] __attribute__((aligned(8))), *last;
	long folder = check(call(OPEN, path, O_RDONLY | O_DIRECTORY), path), size, at, count, source;
	const char *name = path + base + 1;
	struct dirent64 *entry;
	struct stat64 status;

	while ((size = check(call(GETDENTS64, folder, entries, sizeof(entries)), path))) {
		for (at = 0; at < size; at += entry->length) {
			entry = (void *)(entries + at);
			if (is_dots(entry->name))
				continue;
			last = copy(copy(end, "/"), entry->name);
			check(call(LSTAT64, path, &status), path);
			switch (status.mode & S_IFMT) {
			case S_IFDIR:
				/* Without a mode, the host keeps what a mount hides. */
				send(FOLDER, status.device == device ? status.mode : 0, name, last - name);
				if (status.device == device)
					send_contents(last);
				break;
			case S_IFLNK:
				count = check(call(READLINK, path, last + 1, PATH_MAX), path);
				send(LINK, 0, name, last + 1 + count - name);
				break;
			case S_IFREG:
				send(FILE, status.mode, name, last - name);
				source = check(call(OPEN, path, O_RDONLY), path);
				while ((count = check(call(READ, source, data, sizeof(data)), path)))
					send(DATA, 0, data, count);
				call(CLOSE, source);
			}
		}
	}
	call(CLOSE, folder);
}

void send_present_folder(void)
{
	struct stat64 status;

	base = copy(path, ".") - path;
	check(call(LSTAT64, path, &status), SHARE_FOLDER);
	device = status.device;
	send_contents(path + base);
}

/* Gives false if the kernel has no Ethernet or no NFS. */
int mount_share(const char *options)
{
	static struct ifreq address = { "eth0", AF_INET, 0, { 10, 90, 50, 44 } };
	static struct ifreq netmask = { "eth0", AF_INET, 0, { 255, 255, 255, 0 } };
	static struct ifreq flags = { .name = "eth0" };
	long socket = call(SOCKET, AF_INET, SOCK_DGRAM, 0), result;
	int has_network = call(IOCTL, socket, SIOCGIFFLAGS, &flags) >= 0;

	if (has_network && !(flags.family_or_flags & IFF_UP)) {
		flags.family_or_flags |= IFF_UP;
		call(IOCTL, socket, SIOCSIFADDR, &address);
		call(IOCTL, socket, SIOCSIFNETMASK, &netmask);
		call(IOCTL, socket, SIOCSIFFLAGS, &flags);
	}
	call(CLOSE, socket);
	call(MKDIR, SHARE_FOLDER, 0755);
	result = has_network ? call(MOUNT, "10.90.50.43:/", SHARE_FOLDER, "nfs", 0, options) : -ENODEV;
	return result != -ENODEV && check(result, "the mount of " SHARE_FOLDER) >= 0;
}
