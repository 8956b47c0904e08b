// SPDX-License-Identifier: GPL-2.0
/*
 * A Unicode console on Ma-River's VGA text cells. ASCII comes from the controller's font. Anything
 * else is a bitmap from GNU Unifont, two cells wide for Chinese.
 *
 * The cells can be neither read nor scrolled. So the console's operations only ask for a repaint,
 * which compares the terminal's own copy of the screen with what the cells hold. A burst of
 * output then costs one repaint, not one for each line.
 */
#include <linux/bitrev.h>
#include <linux/bsearch.h>
#include <linux/console.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/selection.h>
#include <linux/vt_kern.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "ma-river.h"

#define COLUMNS		128
#define ROWS		48
#define CURSOR_HIDDEN	BIT(16)

/* A cell is a code point, these flags, and the controller's colour byte on top. */
#define CELL_CODE	GENMASK(20, 0)
#define CELL_RIGHT_HALF	BIT(21)
#define CELL_COLOUR	24

struct glyph {
	u16 code;
	bool wide;
	u8 lines[32];	/* from the top, one or two bytes each, with the leftmost dot in bit 7 */
};

static const struct glyph glyphs[] = {
#include "glyphs.h"
};

static void __iomem *regs;
/* Both are under the console's lock. No cell is 0, so the first repaint covers the boot loader. */
static u32 shown[ROWS][COLUMNS];
static bool cursor_is_on;

static int compare_glyph(const void *code, const void *glyph)
{
	return *(const int *)code - ((const struct glyph *)glyph)->code;
}

static const struct glyph *find_glyph(int code)
{
	return bsearch(&code, glyphs, ARRAY_SIZE(glyphs), sizeof(*glyphs), compare_glyph);
}

static bool is_wide(u32 code)
{
	const struct glyph *glyph = code < 0x80 ? NULL : find_glyph(code);

	return glyph && glyph->wide;
}

static void draw_cell(int row, int column, u32 cell)
{
	u32 code = cell & CELL_CODE, position = column << 8 | row, word = 0;
	const struct glyph *glyph;
	int line;

	/* Only a character sets the colour. It also stands in for a glyph that we lack. */
	writel_relaxed(position, regs + VGA_CHARPOS);
	writel_relaxed(cell >> CELL_COLOUR << 16 | (code < 0x80 ? code : '?'), regs + VGA_CHAR);
	glyph = code < 0x80 ? NULL : find_glyph(code);
	if (!glyph)
		return;

	writel_relaxed(position, regs + VGA_BITPOS);
	for (line = 0; line < 16; line++) {
		int index = glyph->wide ? 2 * line + !!(cell & CELL_RIGHT_HALF) : line;

		word = word >> 8 | (u32)bitrev8(glyph->lines[index]) << 24;
		if (line % 4 == 3)
			writel_relaxed(word, regs + VGA_BITDATA);
	}
}

/* The controller swaps the PC's two halves, and has no bright colours: dark grey becomes white. */
static u32 colour_of(u8 attribute)
{
	u8 foreground = (attribute & 0xf) == 8 ? 7 : attribute & 7;

	return foreground << 4 | (attribute >> 4 & 7);
}

static void paint_row(struct vc_data *vc, int row)
{
	const u16 *text = (u16 *)vc->vc_origin + row * COLUMNS;
	u32 codes[COLUMNS];
	int column;

	if (vc->vc_uni_lines)
		vc_uniscr_copy_line(vc, codes, false, row, 0, COLUMNS);
	else
		for (column = 0; column < COLUMNS; column++)
			codes[column] = inverse_translate(vc, text[column] & 0xff, true);

	for (column = 0; column < COLUMNS; column++) {
		u32 cell = codes[column] | colour_of(text[column] >> 8) << CELL_COLOUR;

		/* The terminal puts a space after a wide character. */
		if (column && codes[column] == ' ' && is_wide(codes[column - 1]))
			cell = shown[row][column - 1] | CELL_RIGHT_HALF;
		if (cell != shown[row][column])
			draw_cell(row, column, cell);
		shown[row][column] = cell;
	}
}

static void paint(void)
{
	struct vc_data *vc = vc_cons[fg_console].d;
	int row;

	if (vc->vc_cols != COLUMNS || vc->vc_rows != ROWS)
		return;
	for (row = 0; row < ROWS; row++)
		paint_row(vc, row);
	writel(cursor_is_on ? vc->state.x << 8 | vc->state.y : CURSOR_HIDDEN, regs + VGA_CURPOS);
}

static void paint_later(struct work_struct *work)
{
	console_lock();
	paint();
	console_unlock();
}

static DECLARE_DELAYED_WORK(paint_work, paint_later);

static void request_paint(void)
{
	/* The kernel's last words cannot wait. */
	if (oops_in_progress || system_state > SYSTEM_RUNNING)
		paint();
	else
		schedule_delayed_work(&paint_work, 1);
}

static const char *cells_startup(void)
{
	return "Ma-River VGA";
}

static void cells_init(struct vc_data *vc, con_stable_bool is_new)
{
	vc->vc_can_do_color = 1;
	if (is_new) {
		vc->vc_cols = COLUMNS;
		vc->vc_rows = ROWS;
	} else {
		vc_resize(vc, COLUMNS, ROWS);
	}
	con_set_default_unimap(vc);
}

static void cells_deinit(struct vc_data *vc)
{
}

static void cells_clear_area(struct vc_data *vc, int y, int x, int height, int width)
{
	request_paint();
}

static void cells_clear(struct vc_data *vc, unsigned int y, unsigned int x, unsigned int count)
{
	request_paint();
}

static void cells_putc(struct vc_data *vc, con_char c, con_number y, con_number x)
{
	request_paint();
}

static void cells_putcs(struct vc_data *vc, const u16 *text, con_number count, con_number y,
			con_number x)
{
	request_paint();
}

static void cells_cursor(struct vc_data *vc, con_bool mode)
{
	cursor_is_on = con_cursor_is_on(mode);
	request_paint();
}

static bool cells_scroll(struct vc_data *vc, unsigned int top, unsigned int bottom,
			 enum con_scroll direction, unsigned int lines)
{
	request_paint();
	return false;
}

static con_stable_bool cells_switch(struct vc_data *vc)
{
	/* Makes the terminal keep whole code points. Without them we show what fits in a byte. */
	if (!oops_in_progress)
		vc_uniscr_check(vc);
	request_paint();
	return false;
}

/* The hardware cannot blank. */
static con_bool cells_blank(struct vc_data *vc, con_blank_mode blank, con_bool mode_switch)
{
	return false;
}

static int cells_resize(struct vc_data *vc, unsigned int width, unsigned int height,
			con_from_user from_user)
{
	return width == COLUMNS && height == ROWS ? 0 : -EINVAL;
}

static const struct consw cells = {
	.owner = THIS_MODULE,
	.con_startup = cells_startup,
	.con_init = cells_init,
	.con_deinit = cells_deinit,
	.con_clear = BY_CON_INIT(cells_clear_area, cells_clear),
	.con_putc = cells_putc,
	.con_putcs = cells_putcs,
	.con_cursor = cells_cursor,
	.con_scroll = cells_scroll,
	.con_switch = cells_switch,
	.con_blank = cells_blank,
	.con_resize = cells_resize,
};

/* The terminals live on, unseen, for the next driver. */
static void cells_remove(void *unused)
{
	console_lock();
	do_take_over_console(&dummy_con, 0, MAX_NR_CONSOLES - 1, 1);
	console_unlock();
	give_up_console(&cells);
	cancel_delayed_work_sync(&paint_work);
}

int ma_river_add_console(struct device *dev, void __iomem *vga_regs)
{
	int error;

	console_lock();
	regs = vga_regs;
	memset(shown, 0, sizeof(shown));
	error = do_take_over_console(&cells, 0, MAX_NR_CONSOLES - 1, 1);
	console_unlock();
	return error ?: devm_add_action_or_reset(dev, cells_remove, NULL);
}
