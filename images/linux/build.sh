#!/bin/sh
# Puts U-Boot, the kernel and busybox together.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/initramfs.sh"

load_address=0x80100000

step "Packing the boot images"
cp "$CACHE/u-boot/u-boot.bin" "$OUT"
cp "$CACHE/kernel/vmlinux" "$OUT/kernel.elf"
cp "$CACHE/kernel/vmlinux.bin" "$OUT/kernel.bin"
make_initramfs "$CACHE/busybox/busybox" "$OUT/initramfs.cpio"

# Not compressed: they are in RAM already, and inflating them would slow the boot.
mkimage -A mips -O linux -C none -T kernel -n Linux -a $load_address -e $load_address \
    -d "$OUT/kernel.bin" "$OUT/uImage"
mkimage -A mips -O linux -C none -T ramdisk -n busybox -d "$OUT/initramfs.cpio" "$OUT/uInitramfs"
