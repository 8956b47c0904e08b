	.set	noreorder
	.globl	__start, system_call
__start:
	move	$a0, $sp
	j	agent
	 addiu	$sp, -16

	/* The fifth and sixth arguments are on the stack already, where the kernel looks for them. */
system_call:
	lw	$v0, 24($sp)
	syscall
	beqz	$a3, 1f
	 nop
	negu	$v0, $v0
1:	jr	$ra
	 nop
