#!/bin/sh
# Compiles firmware/demo into the ROM that the binary carries, or into the file given.
# Needs the package gcc-mipsel-linux-gnu.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
source=$root/firmware/demo
rom=${1:-$root/images/demo/demo.rom}
elf=$(mktemp)
trap 'rm -f "$elf"' EXIT

mipsel-linux-gnu-gcc -march=mips32 -mfp32 -mno-abicalls -fno-pic -G0 -Os -Wall -Wextra -Werror \
    -ffreestanding -nostdlib -static -no-pie -Wl,--build-id=none -T "$source/link.ld" \
    -o "$elf" "$source/start.S" "$source/mandelbrot.c" "$source/prompt.c" "$source/uart.c"
mipsel-linux-gnu-objcopy -O binary -j .rom "$elf" "$rom"
chmod a-x "$rom"
