// SPDX-License-Identifier: GPL-2.0
/* A module for the tools to find. The tests know its lines by the comments at their ends. */
#include <linux/io.h>
#include <linux/module.h>

#define GPIO 0x1fd01000
#define KEYSW 0x04

static int rounds = 1000;
module_param(rounds, int, 0444);
static bool crashes;
module_param(crashes, bool, 0);

static void __iomem *gpio;
static volatile int total;
static int *volatile nowhere;

static noinline void add_up(void)
{
	int round;

	for (round = 0; round < rounds; round++)
		total += round; /* LOOP */
}

static int __init counter_init(void)
{
	gpio = ioremap(GPIO, 0x100); /* START */
	writel(1, gpio + KEYSW); /* MISTAKE */
	add_up();
	if (crashes)
		*nowhere = 1; /* CRASH */
	return 0; /* RETURN */
}

static void __exit counter_exit(void)
{
	iounmap(gpio); /* END */
}

module_init(counter_init);
module_exit(counter_exit);
MODULE_LICENSE("GPL");
