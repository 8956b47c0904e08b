/* The Mandelbrot set, in double precision on the FPU. */
#include "demo.h"

enum { COLUMNS = 76 };

struct view {
	double x, y, width;
	unsigned limit; /* a point that lasts this many steps counts as inside */
	const char *name;
};

/* How many steps the point at a cell lasts, with rows counted from the middle in cell widths. */
static unsigned steps_to_escape(const struct view *view, int column, int row)
{
	double cell = view->width / COLUMNS;
	double cx = view->x + cell * (column - COLUMNS / 2), cy = view->y + cell * row;
	double x = 0, y = 0;
	unsigned steps = 0;

	for (; steps < view->limit && x * x + y * y <= 4; steps++) {
		double next_x = x * x - y * y + cx;

		y = 2 * x * y + cy;
		x = next_x;
	}
	return steps;
}

/* In plain characters, which suit a log as well as a terminal. They are twice as high as wide. */
void draw_whole_set(void)
{
	static const struct view whole = { -0.6, 0, 4.6, 48, "the whole set" };
	static const char shades[] = "     ..,,::--==++**";

	for (int row = -16; row <= 16; row += 2) {
		for (int column = 0; column < COLUMNS; column++) {
			unsigned steps = steps_to_escape(&whole, column, row);

			if (steps == whole.limit)
				put_char('@');
			else
				put_char(steps < sizeof shades - 1 ? shades[steps] : '%');
		}
		put_char('\n');
	}
}

/* One of a terminal's 256 colours: black inside, and a cycle from blue to orange outside. */
static unsigned colour_at(const struct view *view, int column, int row)
{
	static const unsigned char cycle[] = {
		17, 18, 19, 20, 26, 32, 38, 44, 87, 159, 231, 229, 227, 220, 214, 208, 166, 130, 89, 53,
	};
	unsigned steps = steps_to_escape(view, column, row);

	return steps == view->limit ? 16 : cycle[steps * 80 / view->limit % sizeof cycle];
}

/* In colour, with two square pixels to a character. */
void draw_next_closeup(void)
{
	static const struct view tour[] = {
		{ -0.16, 1.035, 0.09, 120, "an island in the north" },
		{ -0.7453, 0.1127, 0.012, 500, "Seahorse Valley" },
		{ 0.2825, 0.01, 0.012, 400, "Elephant Valley" },
		{ -1.7685, 0, 0.09, 160, "a copy on the needle" },
	};
	static unsigned stop;
	const struct view *view = &tour[stop++ % (sizeof tour / sizeof *tour)];

	for (int row = 20; row > -20; row -= 2) {
		for (int column = 0; column < COLUMNS; column++)
			print("\033[38;5;%u;48;5;%um\u2580", colour_at(view, column, row),
			      colour_at(view, column, row - 1));
		print("\033[0m\n");
	}
	print("This is %s. Zoom again for the next stop.\n", view->name);
}
