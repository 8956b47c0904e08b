/* Reset, the exception vector and the idle loop. */
#include "demo.h"

	.section .vectors, "ax"
	.globl	reset, halt

reset:
	li	$t0, STATUS_CU1 | STATUS_BEV
	mtc0	$t0, $12
	la	$t0, start		/* leave uncached kseg1 */
	jr	$t0

/*
 * After start-up all work is done from here. What is interrupted is always the
 * idle loop, so no register needs saving and no wake-up can be missed.
 */
	.org	0x380
	la	$t0, on_exception
	jalr	$t0
	eret

start:
	la	$sp, stack_top - 16	/* a callee may store its four arguments here */
	la	$t0, bss_start
	la	$t1, bss_end
1:	sw	$zero, ($t0)
	addiu	$t0, 4
	bne	$t0, $t1, 1b

	jal	greet
	li	$t0, STATUS_CU1 | STATUS_BEV | STATUS_IM_UART | STATUS_IE
	b	idle

/* With interrupts off, wait never ends. */
halt:
	li	$t0, STATUS_BEV
idle:
	mtc0	$t0, $12
1:	wait
	b	1b
