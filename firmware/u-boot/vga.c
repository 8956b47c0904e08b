// SPDX-License-Identifier: GPL-2.0+
/* A scrolling console in the VGA text cells below the menu. */
#include <common.h>
#include <asm/io.h>

#include "pc.h"

#define CHARPOS	((void __iomem *)0xbfe03008)
#define CHAR	((void __iomem *)0xbfe0300c)
#define CURPOS	((void __iomem *)0xbfe03010)

/* The cells cannot be read back. They are blank after reset, as a 0 is. */
static char text[VGA_ROWS][VGA_COLUMNS];
static int cursor_row = CONSOLE_TOP, cursor_column;

static void draw(int row, int column, u8 colour, char c)
{
	writel(column << 8 | row, CHARPOS);
	writel(colour << 16 | (u8)c, CHAR);
}

/* Pads with spaces, or cuts, to `width` cells. */
void vga_write(int row, int column, int width, u8 colour, const char *string)
{
	while (width--)
		draw(row, column++, colour, *string ? *string++ : ' ');
}

static void set(int row, int column, char c)
{
	if (text[row][column] != c)
		draw(row, column, WHITE_ON_BLACK, c);
	text[row][column] = c;
}

static void new_line(void)
{
	cursor_column = 0;
	if (cursor_row < VGA_ROWS - 1) {
		cursor_row++;
		return;
	}
	for (int row = CONSOLE_TOP; row < VGA_ROWS; row++)
		for (int column = 0; column < VGA_COLUMNS; column++)
			set(row, column, row < cursor_row ? text[row + 1][column] : 0);
}

void vga_putc(char c)
{
	if (c == '\r')
		cursor_column = 0;
	else if (c == '\b' && cursor_column)
		cursor_column--;
	else if (c == '\t')
		cursor_column = (cursor_column | 7) + 1;
	else if (c >= ' ')
		set(cursor_row, cursor_column++, c);
	if (c == '\n' || cursor_column == VGA_COLUMNS)
		new_line();
	writel(cursor_column << 8 | cursor_row, CURPOS);
}
