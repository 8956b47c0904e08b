// SPDX-License-Identifier: GPL-2.0+
/*
 * Joins the monitor and the keyboard to the console, with a boot menu on top.
 *
 * The menu stays on the screen while the prompt runs, and an entry only types its command there.
 * So nothing waits for it, and the serial port has a prompt from the start.
 */
#include <common.h>
#include <env.h>
#include <init.h>
#include <stdio_dev.h>
#include <version_string.h>

#include "pc.h"

#define FIRST_ENTRY_ROW	3
#define MARGIN		4
#define ERASE_LINE	"\x15"

static const struct {
	const char *title, *keys;
} entries[] = {
	{ "  U-Boot command line", "\r" },
	{ "  Boot Linux from the network (TFTP)", ERASE_LINE "run boot_tftp\r" },
	{ "  Boot Linux from the SD card", ERASE_LINE "run boot_sd\r" },
};

static int chosen;
/* What the console reads next. */
static const char *unread = "";

static void choose(int entry)
{
	chosen = entry % ARRAY_SIZE(entries);
	for (int i = 0; i < ARRAY_SIZE(entries); i++)
		vga_write(FIRST_ENTRY_ROW + i, MARGIN, 48, i == chosen ? BLUE_ON_WHITE : WHITE_ON_BLUE,
			  entries[i].title);
}

static void draw_menu(void)
{
	int width = VGA_COLUMNS - MARGIN;

	for (int row = 0; row < CONSOLE_TOP; row++)
		vga_write(row, 0, VGA_COLUMNS, WHITE_ON_BLUE, "");
	vga_write(1, MARGIN, width, WHITE_ON_BLUE, "Ma-River boot menu");
	vga_write(1, 64, 60, CYAN_ON_BLUE, version_string);
	vga_write(CONSOLE_TOP - 2, MARGIN, width, CYAN_ON_BLUE,
		  "Up and Down choose, Enter starts. Or type a command.");
	choose(0);
}

static int pc_tstc(struct stdio_dev *device)
{
	static char typed[2];
	int key = *unread ? PC_NO_KEY : keyboard_poll();

	if (key == PC_UP || key == PC_DOWN) {
		choose(chosen + (key == PC_DOWN ? 1 : ARRAY_SIZE(entries) - 1));
	} else if (key != PC_NO_KEY) {
		typed[0] = key;
		unread = key == '\r' ? entries[chosen].keys : typed;
		if (chosen)
			choose(0);
	}
	return *unread != '\0';
}

static int pc_getc(struct stdio_dev *device)
{
	while (!pc_tstc(device))
		;
	return *unread++;
}

static void pc_putc(struct stdio_dev *device, const char c)
{
	vga_putc(c);
}

static void pc_puts(struct stdio_dev *device, const char *text)
{
	while (*text)
		vga_putc(*text++);
}

int misc_init_r(void)
{
	struct stdio_dev device = {
		.name = "pc",
		.flags = DEV_FLAGS_INPUT | DEV_FLAGS_OUTPUT,
		.tstc = pc_tstc,
		.getc = pc_getc,
		.putc = pc_putc,
		.puts = pc_puts,
	};

	draw_menu();
	return stdio_register(&device) ?: env_set("stdin", "serial,pc") ?:
	       env_set("stdout", "serial,pc") ?: env_set("stderr", "serial,pc");
}
