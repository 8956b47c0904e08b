/* A loop of loads, divisions and calls that the timer interrupts, and then wakes from wait. */
#include "bench.h"

const char name[] = "timer_interrupts";

__asm__(".pushsection .vector.general, \"ax\"\n" EXACT(
	"mfc0 $k0, $9\naddiu $k0, $k0, 173\nmtc0 $k0, $11\neret\n") ".popsection");

static u32 table[8192];

void setup(void) {}

static NOINLINE u32 step(u32 sum, u32 pick)
{
	table[pick & 8191] += sum / (pick >> 20 | 1);
	return fold(sum, table[pick >> 13 & 1023]);
}

u32 run(void)
{
	u32 sum = 1, seed = 11;
	__asm__ volatile("mtc0 %0, $12" : : "r"(0x30008001));
	for (int i = 0; i < 6000; i++) {
		sum = step(sum, next_random(&seed));
		if (i % 100 == 0)
			__asm__ volatile("wait");
	}
	__asm__ volatile("mtc0 %0, $12" : : "r"(0x30000000));
	return sum;
}
