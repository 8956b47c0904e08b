/* The greeting, and a command prompt that runs on the serial port's interrupt. */
#include "demo.h"

#define PROMPT "demo> "
#define CTRL(letter) ((letter) & 0x1f)
#define DELETE 0x7f
#define ESCAPE 0x1b

static volatile unsigned *const microseconds = (unsigned *)0xbfd0100c; /* low word, high word */

/* `fields` has the sets, line size and ways as Config1 encodes them, in three bits each. */
static unsigned cache_kib(unsigned fields)
{
	unsigned sets = 64 << (fields >> 6 & 7), line = fields >> 3 & 7, ways = (fields & 7) + 1;

	return line ? sets * (2 << line) * ways / 1024 : 0;
}

static void show_cpu(void)
{
	unsigned config = read_cp0(16, 0), config1 = read_cp0(16, 1);

	print("MIPS32 Release %u, PRId %x, %u TLB entries, %u + %u KiB of cache, %s\n",
	      (config >> 10 & 7) + 1, read_cp0(15, 0), (config1 >> 25 & 63) + 1,
	      cache_kib(config1 >> 16), cache_kib(config1 >> 7), config1 & 1 ? "FPU" : "no FPU");
}

static void show_uptime(void)
{
	unsigned high, low;

	do { /* the halves are not latched together */
		high = microseconds[1];
		low = microseconds[0];
	} while (high != microseconds[1]);
	print("%u ms since reset\n", (unsigned)((high * 0x1p32 + low) / 1000));
}

static void say_goodbye(void)
{
	print("Goodbye.\n");
	halt();
}

static void show_help(void);

static const struct command {
	const char *name, *help;
	void (*run)(void);
} commands[] = {
	{ "help", "     this list", show_help },
	{ "cpu", "      what CP0 says about the processor", show_cpu },
	{ "fractal", "  the Mandelbrot set", draw_whole_set },
	{ "zoom", "     a tour of its coast, in colour", draw_next_closeup },
	{ "uptime", "   the board's microsecond counter", show_uptime },
	{ "halt", "     stop the CPU, which ends the run", say_goodbye },
	{ 0 },
};

static void show_help(void)
{
	for (const struct command *command = commands; command->name; command++)
		print("  %s%s\n", command->name, command->help);
}

static int equal(const char *a, const char *b)
{
	while (*a && *a == *b)
		a++, b++;
	return *a == *b;
}

static void run_line(const char *line)
{
	const struct command *command = commands;

	while (command->name && !equal(command->name, line))
		command++;
	if (command->name)
		command->run();
	else if (*line)
		print("No command \"%s\". Try help.\n", line);
}

static void take_key(int key)
{
	static char line[64];
	static unsigned length;
	static int previous, in_escape;

	if (key == ESCAPE || (in_escape && key >= ' ')) {
		/* An arrow or function key: skip to its final letter. */
		in_escape = key < '@' || (previous == ESCAPE && (key == '[' || key == 'O'));
	} else if (key == '\r' || (key == '\n' && previous != '\r') || key == CTRL('C')) {
		line[key == CTRL('C') ? 0 : length] = '\0';
		length = in_escape = 0;
		print("\n");
		run_line(line);
		print(PROMPT);
	} else if (key == CTRL('D') && !length) {
		print("\n");
		say_goodbye();
	} else if ((key == DELETE || key == '\b') && length) {
		length--;
		print("\b \b");
	} else if (key >= ' ' && key < DELETE && length < sizeof line - 1) {
		line[length++] = key;
		put_char(key);
	}
	previous = key;
}

void greet(void)
{
	uart_start();
	print("Hello from the Millrace demo ROM, on the Ma-River board.\n");
	draw_whole_set();
	show_cpu();
	print("Type help, zoom or halt. For a Linux shell: millrace run debian\n" PROMPT);
}

void on_exception(void)
{
	unsigned code = read_cp0(13, 0) >> 2 & 31;

	if (code) {
		print("\nUnexpected exception %u at %x\n", code, read_cp0(14, 0));
		halt();
	}
	for (int key; (key = uart_receive()) >= 0;)
		take_key(key);
}
