/*
 * One ELF file that holds the kernel, its device tree and its initramfs. The
 * real board's ROM loads a single file, by its sections, and passes it nothing.
 */
	.section .kernel, "ax"
kernel:
	.incbin	"kernel.bin"

	.section .initramfs, "a"
	.incbin	"initramfs.cpio"

	.text
	.globl	__start
__start:
	li	$t0, 0x80000000		/* the ROM moved EBase, which a Release 1 kernel knows nothing of */
	mtc0	$t0, $15, 1
	li	$a0, -2			/* UHI: a1 holds a device tree */
	la	$a1, device_tree
	j	kernel

	.balign	8
device_tree:
	.incbin	"netboot.dtb"
