/* Cached and uncached accesses of every size, cache operations, and ll/sc, at random addresses. */
#include "bench.h"

const char name[] = "memory_mixed";

#define CACHED 0x80200000
#define UNCACHED 0xa0300000

struct __attribute__((packed)) unaligned { u32 word; };

void setup(void) {}

u32 run(void)
{
	u32 sum = 0, seed = 3;
	for (int i = 0; i < 12000; i++) {
		u32 pick = next_random(&seed), at = pick >> 8 & 0x43fc;
		switch (pick & 15) {
		case 0: sum += *(volatile u32 *)(UNCACHED + at); break;
		case 1: *(volatile u16 *)(UNCACHED + at) = sum; break;
		case 2: __asm__ volatile("cache 0x15, 0(%0)" : : "r"(CACHED + at)); break;
		case 3: __asm__ volatile("cache 0x01, 0(%0)" : : "r"(CACHED + (pick >> 8 & 0x3fc0))); break;
		case 4: sum += __atomic_fetch_add((u32 *)(CACHED + at), 3, __ATOMIC_RELAXED); break;
		case 5: sum += ((volatile struct unaligned *)(CACHED + at + 3))->word; break;
		case 6: ((volatile struct unaligned *)(CACHED + at + 2))->word = sum; break;
		case 7:
			for (int n = 0; n < 6; n++)
				*(volatile u8 *)(CACHED + at + n * 1000) = pick + n;
			break;
		case 8: __asm__ volatile("cache 0x10, 0(%0)" : : "r"(0x80000000 + (at & 0x7c0))); break;
		default:
			*(volatile u32 *)(CACHED + (at ^ 0x1040)) = sum;
			sum = fold(sum, *(volatile u32 *)(CACHED + at));
		}
	}
	return sum;
}
