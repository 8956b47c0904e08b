/* Turns the caches on, calls main, and halts. */
	.globl	_start
_start:	li	$t0, 3
	mtc0	$t0, $16
	li	$sp, 0x80200000
	jal	main
1:	b	1b
