/* Linux's system calls for MIPS o32. The agent has no C library, so that it stays a few KiB. */

typedef unsigned int u32;

enum call {
	EXIT = 4001, FORK, READ, WRITE, OPEN, CLOSE, WAITPID,
	UNLINK = 4010, EXECVE, CHDIR,
	MKNOD = 4014, CHMOD,
	MOUNT = 4021,
	PAUSE = 4029,
	ACCESS = 4033,
	SYNC = 4036,
	MKDIR = 4039,
	IOCTL = 4054, FCNTL,
	DUP2 = 4063,
	SETSID = 4066,
	SETTIMEOFDAY = 4079,
	SYMLINK = 4083,
	READLINK = 4085,
	SYSLOG = 4103,
	SOCKET = 4183,
	POLL = 4188,
	MMAP2 = 4210,
	LSTAT64 = 4214,
	GETDENTS64 = 4219,
	PIPE2 = 4328,
	PIDFD_OPEN = 4434,
};

enum { ENOENT = 2, E2BIG = 7, EAGAIN = 11, ENODEV = 19, ENAMETOOLONG = 78 };
enum {
	O_RDONLY = 0, O_WRONLY = 1, O_RDWR = 2, O_NONBLOCK = 0x80, O_CREAT = 0x100, O_SYNC = 0x4010,
	O_DIRECTORY = 0x10000, O_CLOEXEC = 0x80000,
};
enum { S_IFMT = 0170000, S_IFCHR = 0020000, S_IFDIR = 0040000, S_IFREG = 0100000, S_IFLNK = 0120000 };
enum { PROT_READ_WRITE = 3, MAP_SHARED = 1, F_SETFL = 4, WNOHANG = 1, POLLIN = 1, POLLOUT = 4 };
enum { AF_INET = 2, SOCK_DGRAM = 1, IFF_UP = 1 };
enum { SIOCGIFFLAGS = 0x8913, SIOCSIFFLAGS, SIOCSIFADDR = 0x8916, SIOCSIFNETMASK = 0x891c };
enum { SYSLOG_CONSOLE_LEVEL = 8, PATH_MAX = 4096 };

struct pollfd {
	int fd;
	short events, revents;
};

struct stat64 {
	u32 device, between[5], mode, after[19];
} __attribute__((aligned(8)));

struct dirent64 {
	unsigned long long inode, offset;
	unsigned short length;
	unsigned char type;
	char name[];
};

struct ifreq {
	char name[16];
	short family_or_flags, port;
	unsigned char address[12];
};

/* Gives the result, or an error's number negated. */
long system_call(long a, long b, long c, long d, long e, long f, enum call number);
#define call(number, ...) call_with(number, ##__VA_ARGS__, 0, 0, 0, 0, 0, 0)
#define call_with(number, a, b, c, d, e, f, ...) \
	system_call((long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f), number)
