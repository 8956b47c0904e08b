/* Random runs of independent FP instructions, which meet at the FPU's shared stages. */
#include "bench.h"

const char name[] = "fp_window";

static double cells[8] LINE_ALIGNED = { 4, 16, 2, 64, 8, 1, 0.25, 256 };

void setup(void) {}

/* The assembler draws the instructions. Sources are never written, so values stay small. */
__asm__(EXACT(
	"mix: ldc1 $f0, 0($a0)\nldc1 $f2, 8($a0)\nmtc1 $a1, $f4\n"
	".set seed, 5\n"
	"1: .rept 600\n"
	".set seed, (seed * 1103515245 + 12345) & 0x7fffffff\n"
	".set n, (seed >> 12) % 40\n"
	".if n < 6\nadd.d $f6, $f0, $f2\n"
	".elseif n < 11\nmul.d $f8, $f0, $f2\n"
	".elseif n < 13\nsub.d $f10, $f8, $f6\n"
	".elseif n < 14\ndiv.d $f12, $f2, $f0\n"
	".elseif n < 15\nsqrt.d $f14, $f2\n"
	".elseif n < 17\ncvt.d.w $f16, $f4\n"
	".elseif n < 19\ntrunc.w.d $f18, $f6\n"
	".elseif n < 21\nc.lt.d $f6, $f8\n"
	".elseif n < 22\nmovt.d $f10, $f2, $fcc0\n"
	".elseif n < 23\nmovf $v1, $a1, $fcc1\n"
	".elseif n < 24\nmovn.d $f12, $f0, $a1\n"
	".elseif n < 27\nldc1 $f14, 16($a0)\n"
	".elseif n < 29\nsdc1 $f10, 56($a0)\n"
	".elseif n < 30\nlwc1 $f19, 12($a0)\n"
	".elseif n < 31\nswc1 $f18, 48($a0)\n"
	".elseif n < 32\nmfc1 $v0, $f18\n"
	".elseif n < 33\nmtc1 $a1, $f5\n"
	".elseif n < 35\nneg.d $f16, $f2\n"
	".elseif n < 36\nmult $a1, $v0\n"
	".else\naddu $v1, $v1, $v0\n"
	".endif\n.endr\n"
	"addiu $a1, $a1, -1\nbnez $a1, 1b\nnop\njr $ra\naddu $v0, $v0, $v1\n"));
u32 mix(double *cells, u32 rounds);

u32 run(void)
{
	return mix(cells, 60);
}
