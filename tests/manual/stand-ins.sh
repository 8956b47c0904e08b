#!/bin/sh
# Usage: stand-ins.sh PAGE
# Stocks the current folder with the files that a page of the manual takes its reader to have.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
root=$here/../..

# from_checkout FOLDER: a copy, since the page builds there.
from_checkout() {
    mkdir -p "$1"
    cp -R "$root/$1/." "$1"
}

# ma_river_program NAME: NAME.elf, which runs from RAM.
ma_river_program() {
    cp "$here/programs/$1.c" .
    mipsel-linux-gnu-gcc -g -O1 -fno-inline -march=mips32 -mno-abicalls -fno-pic -G0 \
        -ffreestanding -nostdlib -static -e _start \
        -Wl,-n,--build-id=none,-Ttext=0x80100000 \
        "$here/programs/start.S" "$1.c" -o "$1.elf"
}

# program.elf, which runs from reset, prints a checksum and halts.
timing_program() {
    "$root/tests/timing/build.sh" . "$root/tests/timing/programs/crc32.c"
    mv crc32.elf program.elf
}

demo_coe() {
    echo 'memory_initialization_radix = 16;'
    echo 'memory_initialization_vector ='
    od -An -v -w4 -tx4 "$(millrace images path demo)/demo.rom"
    echo ';'
}

# contest_program ELF [RAW]
contest_program() {
    millrace gen --board nscscc generated
    mipsel-linux-gnu-as -EL -mips32 -mno-fix-loongson3-llsc generated/code.S -o code.o
    mipsel-linux-gnu-objcopy -j .text code.o
    mipsel-linux-gnu-ld -n -Ttext=0xbfc00000 -e 0xbfc00000 code.o -o "$1"
    [ $# -eq 1 ] || mipsel-linux-gnu-objcopy -O binary "$1" "$2"
}

buaa_program() {
    millrace gen --board buaa-p6 >code.txt
    vvp cpu.vvp >output.txt
}

rv32_sources() {
    cp "$root/tests/courses/mixed.c" main.c
    : >start.S # That file has its own start.
}

case $1 in
README)
    timing_program
    demo_coe >boot.coe
    buaa_program
    ;;
command-line)
    timing_program
    demo_coe >boot.coe
    linux=$(millrace images path linux)
    ln -s "$linux/uImage" "$linux/vmlinux" .
    gzip -1 <"$linux/initramfs.cpio" >root.cpio.gz
    ;;
comparing | course) buaa_program ;;
contest)
    contest_program main.elf
    mkdir crc32
    cp main.elf crc32
    millrace run --board nscscc main.elf --trace golden=golden_trace.txt
    sed '100s/[0-9a-f]*$/0badf00d/' golden_trace.txt >my_trace.txt
    ;;
cores)
    timing_program
    contest_program coremark.elf coremark.bin
    from_checkout tests/timing
    ;;
getting-started) from_checkout tests/timing ;;
debugging) from_checkout examples/ticks ;;
in-order)
    buaa_program
    rv32_sources
    riscv64-unknown-elf-gcc -march=rv32i -mabi=ilp32 -nostdlib main.c -lgcc -o main.elf
    ;;
lint-and-traces)
    ma_river_program lcd
    ma_river_program null
    ;;
own-devices) from_checkout examples/devices ;;
other-cores) contest_program main.elf inst_data.bin ;;
teaching-boards)
    contest_program main.elf allbench.bin
    millrace gen --board buaa-p7 .
    buaa_program
    millrace gen --board openmips >inst_rom.data
    rv32_sources
    ;;
esac
