// SPDX-License-Identifier: GPL-2.0+
/* The PS/2 keyboard, with a US layout. The controller keeps track of the modifier keys. */
#include <common.h>
#include <asm/io.h>
#include <linux/ctype.h>

#include "pc.h"

#define KEYCODE		((void __iomem *)0xbfd01028)
#define KEYSTATE	((void __iomem *)0xbfd0102c)

#define KEYCODE_REMOVE		BIT(1)
#define KEYSTATE_WAITING	BIT(0)
#define KEYSTATE_CTRL		BIT(1)
#define KEYSTATE_SHIFT		BIT(2)
#define KEYSTATE_CAPS		BIT(4)

#define CONTROL(c)	((c) & 0x1f)

/* By scan code: what a key types without Shift, and with it. */
static const char characters[][2] = {
	[0x1c] = "aA", [0x32] = "bB", [0x21] = "cC", [0x23] = "dD", [0x24] = "eE",
	[0x2b] = "fF", [0x34] = "gG", [0x33] = "hH", [0x43] = "iI", [0x3b] = "jJ",
	[0x42] = "kK", [0x4b] = "lL", [0x3a] = "mM", [0x31] = "nN", [0x44] = "oO",
	[0x4d] = "pP", [0x15] = "qQ", [0x2d] = "rR", [0x1b] = "sS", [0x2c] = "tT",
	[0x3c] = "uU", [0x2a] = "vV", [0x1d] = "wW", [0x22] = "xX", [0x35] = "yY",
	[0x1a] = "zZ", [0x16] = "1!", [0x1e] = "2@", [0x26] = "3#", [0x25] = "4$",
	[0x2e] = "5%", [0x36] = "6^", [0x3d] = "7&", [0x3e] = "8*", [0x46] = "9(",
	[0x45] = "0)", [0x0e] = "`~", [0x4e] = "-_", [0x55] = "=+", [0x54] = "[{",
	[0x5b] = "]}", [0x5d] = "\\|", [0x4c] = ";:", [0x52] = "'\"", [0x41] = ",<",
	[0x49] = ".>", [0x4a] = "/?", [0x29] = "  ", [0x0d] = "\t\t", [0x5a] = "\r\r",
	[0x66] = "\b\b",
};

/* The keys with the prefix E0. U-Boot's line editor knows them by their Emacs names. */
static int extended_key(u8 code)
{
	switch (code) {
	case 0x75: return PC_UP;
	case 0x72: return PC_DOWN;
	case 0x6b: return CONTROL('b');
	case 0x74: return CONTROL('f');
	case 0x6c: return CONTROL('a');
	case 0x69: return CONTROL('e');
	case 0x71: return CONTROL('d');
	case 0x5a: return '\r';
	default: return PC_NO_KEY;
	}
}

int keyboard_poll(void)
{
	u32 state = readl(KEYSTATE), event;
	bool shifted = state & KEYSTATE_SHIFT;
	const char *key;

	if (!(state & KEYSTATE_WAITING))
		return PC_NO_KEY;
	event = readl(KEYCODE);
	writel(KEYCODE_REMOVE, KEYCODE);

	if (event >> 24 == 0xe0)
		return extended_key(event >> 16);
	/* Releases, which start with F0, end here too. */
	if (event >> 24 >= ARRAY_SIZE(characters))
		return PC_NO_KEY;
	key = characters[event >> 24];
	if (isalpha(*key) && (state & KEYSTATE_CTRL))
		return CONTROL(*key);
	if (isalpha(*key) && (state & KEYSTATE_CAPS))
		shifted = !shifted;
	return key[shifted];
}
