CFLAGS = -g -O1 -fno-inline -march=mips32 -mno-abicalls -fno-pic -G0 -ffreestanding
LDFLAGS = -nostdlib -static -Wl,-n,--build-id=none,-Ttext-segment=0x80010000,-Ttext=0x80000000

# gdb 13 finds no source lines through the index that the second line removes.
ticks.elf: start.S ticks.c
	mipsel-linux-gnu-gcc $(CFLAGS) $(LDFLAGS) $^ -o $@
	mipsel-linux-gnu-objcopy -R .debug_aranges $@
