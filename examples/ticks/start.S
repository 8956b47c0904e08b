/* The exception vectors and the entry point. A call may change the registers that this saves. */
#define SAVED 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 24, 25, 31

	.set	noat
panic:	b	panic

	.org	0x180
vector:	mfc0	$k0, $13
	andi	$k0, 0x7c
	bnez	$k0, panic
	addiu	$sp, -144
	.irp	n, SAVED
	sw	$\n, 16 + 4 * \n($sp)
	.endr
	jal	timer_interrupt
	.irp	n, SAVED
	lw	$\n, 16 + 4 * \n($sp)
	.endr
	addiu	$sp, 144
	eret

	.globl	__start
__start:
	li	$sp, 0x80100000
	jal	main
	mtc0	$0, $12
1:	b	1b
