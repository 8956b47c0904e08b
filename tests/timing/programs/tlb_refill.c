/* Mapped code and data over more pages than the TLB holds, refilled with tlbwr. */
#include "bench.h"

const char name[] = "tlb_refill";

/* Maps each pair of kuseg pages to the same physical address: cached, dirty, valid, global. */
__asm__(".pushsection .vector.refill, \"ax\"\n" EXACT(
	"mfc0 $k0, $10\nsrl $k0, $k0, 6\nori $k0, $k0, 0x1f\n"
	"mtc0 $k0, $2\naddiu $k0, $k0, 64\nmtc0 $k0, $3\ntlbwr\neret\n") ".popsection");

/* Entries start as zero, and would match the first pair as invalid. */
void setup(void)
{
	for (u32 i = 0; i < 64; i++)
		__asm__ volatile("mtc0 %0, $0\nmtc0 %1, $10\ntlbwi" : : "r"(i), "r"(0x80000000 + i * 8192));
}

static NOINLINE u32 visit(u32 sum, u32 pick)
{
	volatile u32 *cell = (u32 *)(0x00400000 + (pick >> 8) % (pick & 7 ? 5 : 90) * 8260);
	if (pick & 8)
		*cell = sum;
	return fold(sum, *cell);
}

u32 run(void)
{
	u32 (*volatile mapped)(u32, u32) = (void *)((u32)visit - 0x80000000);
	u32 sum = 1, seed = 9;
	for (int i = 0; i < 8000; i++) {
		sum = mapped(sum, next_random(&seed));
		if (i % 50 == 0)
			__asm__ volatile("tlbp\ntlbr");
	}
	return sum;
}
