/* Indirect calls and returns among more code than the BTB and the instruction cache hold. */
#include "bench.h"

const char name[] = "large_code";

#define FUNCTIONS 400
#define FUNCTION_BYTES 320

void setup(void) {}

/* Each function has two branches on its argument, of which one is a call to a leaf. */
__asm__(EXACT(
	"leaf: jr $ra\nxor $v0, $v0, $a1\n"
	".balign 64\nfunctions: .set n, 0\n.rept 400\n"
	"0: move $t9, $ra\nandi $t0, $a1, 1 << (n % 13)\nbeqz $t0, 1f\naddiu $v0, $a0, n\n"
	".rept n % 23\naddu $v0, $v0, $a1\nsll $t1, $v0, 3\n.endr\n"
	"1: sll $t0, $a1, n % 7\nbltzal $t0, leaf\nnop\nmove $ra, $t9\njr $ra\nnop\n"
	".space 320 - (. - 0b)\n.set n, n + 1\n.endr\n"));
extern char functions[];

u32 run(void)
{
	u32 sum = 0, seed = 13;
	for (int i = 0; i < 9000; i++) {
		u32 pick = next_random(&seed), which = (pick >> 14) % (pick & 0x3000 ? 24 : FUNCTIONS);
		sum = ((u32 (*)(u32, u32))(functions + which * FUNCTION_BYTES))(sum, pick);
	}
	return sum;
}
