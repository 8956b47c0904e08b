/* Built twice with different names, so that two programs have `greet` at the same address. */
#include <stdio.h>

static volatile unsigned total;
/* Among the code, for gdb to patch. */
__attribute__((section(".text.unused"))) const char unused[4];

__attribute__((noinline)) void greet(int who)
{
	for (int round = 0; round < 500000; round++)
		total += who;
}

int main(void)
{
	greet(WHO);
#if WHO == 2
	puts("the second program is longer");
#endif
	return 0;
}
