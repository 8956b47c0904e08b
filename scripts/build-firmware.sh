#!/bin/sh
# Compiles the two programs that the binary carries ready-made: firmware/demo and firmware/agent.
# They go into images/, or into the folder given. Needs the package gcc-mipsel-linux-gnu.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
out=${1:-$root/images}
elf=$(mktemp)
trap 'rm -f "$elf"' EXIT
mkdir -p "$out/demo" "$out/agent"

compile() {
    mipsel-linux-gnu-gcc -march=mips32 -mno-abicalls -fno-pic -G0 -Os -Wall -Wextra -Werror \
        -ffreestanding -nostdlib -static -no-pie -Wl,--build-id=none "$@"
}

cd "$root/firmware/demo"
compile -mfp32 -T link.ld -o "$elf" start.S mandelbrot.c prompt.c uart.c
mipsel-linux-gnu-objcopy -O binary -j .rom "$elf" "$out/demo/demo.rom"

cd "$root/firmware/agent"
compile -msoft-float -Wl,--strip-all,--omagic,--no-warn-rwx-segments -o "$elf" start.S main.c link.c files.c command.c
mipsel-linux-gnu-objcopy -R .comment -R .pdr "$elf" "$out/agent/agent"
chmod a-x "$out/demo/demo.rom" "$out/agent/agent"
