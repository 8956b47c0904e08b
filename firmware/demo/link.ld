/* Code and constants in the boot ROM, through cached kseg0; variables and stack in RAM. */
ENTRY(reset)

SECTIONS
{
	.rom 0x9fc00000 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) }
	.bss 0x80001000 (NOLOAD) : { bss_start = .; *(.bss*) . = ALIGN(4); bss_end = .; }
	.data : { *(.data*) }
	stack_top = 0x80010000;
	/DISCARD/ : { *(.MIPS.abiflags .reginfo .note*) }
}

ASSERT(SIZEOF(.data) == 0, "nothing copies initialised variables from ROM to RAM")
