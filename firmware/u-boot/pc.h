/* SPDX-License-Identifier: GPL-2.0+ */
/* The monitor, the keyboard and the boot menu. */
#ifndef PC_H
#define PC_H

#define VGA_COLUMNS	128
#define VGA_ROWS	48
/* The menu keeps the rows above this one. */
#define CONSOLE_TOP	9

#define WHITE_ON_BLACK	0x70
#define WHITE_ON_BLUE	0x71
#define BLUE_ON_WHITE	0x17
#define CYAN_ON_BLUE	0x31

/* What keyboard_poll gives besides characters. */
#define PC_NO_KEY	0
#define PC_UP		(-1)
#define PC_DOWN		(-2)

void vga_write(int row, int column, int width, u8 colour, const char *text);
void vga_putc(char c);
int keyboard_poll(void);

#endif
