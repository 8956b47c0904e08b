/* Every FP unit at once, in both precisions, with compares, conditional moves and conversions.
 * All results are exact, so that they are the same on the RTL's FPU. */
#include "bench.h"

const char name[] = "fp_mixed";

static float singles[256];
static double doubles[256];

void setup(void)
{
	u32 seed = 7;
	for (int i = 0; i < 256; i++) {
		singles[i] = (int)(next_random(&seed) % 200) + 1;
		doubles[i] = (int)(next_random(&seed) % 4000) + 1;
	}
}

u32 run(void)
{
	u32 sum = 0, seed = 1;
	for (int i = 0; i < 3000; i++) {
		u32 pick = next_random(&seed);
		float a = singles[pick & 255], b = singles[pick >> 8 & 255];
		double c = doubles[pick >> 16 & 255], d = a * b + c;
		if (pick >> 29 == 0)
			d = c / 4 + (int)pick % 64;
		else if (pick >> 29 == 1)
			d = __builtin_sqrtf(a * a) + __builtin_fabs(b - c);
		else if (a < b)
			d -= 2.5 * b;
		singles[pick >> 3 & 255] = a > b ? a : b + 1;
		sum = fold(sum, (int)d + (c <= d));
	}
	return sum;
}
