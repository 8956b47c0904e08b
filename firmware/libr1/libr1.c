/*
 * Release 1 versions of the libgcc routines that busybox uses and that Debian
 * compiles to Release 2 instructions. Linked ahead of libgcc, they hide those.
 */
#include <stdint.h>

/* Through volatile, or the compiler sees a byte swap and calls this very function. */
uint32_t __bswapsi2(uint32_t word)
{
	volatile uint32_t halves = word << 16 | word >> 16;

	return (halves & 0x00ff00ff) << 8 | (halves >> 8 & 0x00ff00ff);
}

uint64_t __bswapdi2(uint64_t value)
{
	return (uint64_t)__bswapsi2(value) << 32 | __bswapsi2(value >> 32);
}

int64_t __fixdfdi(double value)
{
	return value < 0 ? -(uint64_t)-value : (uint64_t)value;
}
