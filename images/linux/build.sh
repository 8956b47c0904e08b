#!/bin/sh
# Puts U-Boot, the kernel and busybox together.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/initramfs.sh"
. "$SOURCES/images/lib/kernel.sh"

kernel_address=0x80100000

step "Packing the boot images"
cp "$CACHE/u-boot/u-boot.bin" "$OUT"
copy_kernel
install -D "$CACHE/busybox/wireframe" demos/usr/bin/wireframe
install "$SOURCES/firmware/demos/chinese.sh" demos/usr/bin/chinese
make_initramfs "$CACHE/busybox/busybox" "$OUT/initramfs.cpio" demos

# For our U-Boot. Not compressed: they are in RAM already, and inflating them would slow the boot.
mkimage -A mips -O linux -C none -T kernel -n Linux -a $kernel_address -e $kernel_address \
    -d "$OUT/kernel.bin" "$OUT/uImage"
mkimage -A mips -O linux -C none -T ramdisk -n busybox -d "$OUT/initramfs.cpio" "$OUT/uInitramfs"

# For the real board's ROM. It keeps the file at 0x84000000, so everything must go below that.
start_address=0x82f00000
initramfs_address=0x83000000
initramfs_start=$((initramfs_address - 0x80000000))
initramfs_end=$((initramfs_start + $(wc -c <"$OUT/initramfs.cpio")))
cp "$SOURCES/generated/ma-river.dtb" netboot.dtb
fdtput --type u netboot.dtb /chosen linux,initrd-start $initramfs_start
fdtput --type u netboot.dtb /chosen linux,initrd-end $initramfs_end
"${CROSS_COMPILE}gcc" -march=mips32 -mno-abicalls -fno-pic -Wa,-I,"$OUT" \
    -c "$SOURCES/firmware/linux/netboot.S" -o unlinked.o
"${CROSS_COMPILE}objcopy" -R .reginfo -R .MIPS.abiflags unlinked.o
"${CROSS_COMPILE}ld" --nmagic --section-start=.kernel=$kernel_address -Ttext=$start_address \
    --section-start=.initramfs=$initramfs_address unlinked.o -o "$OUT/vmlinux"
cat "$CACHE/u-boot/versions" "$CACHE/busybox/versions" "$kernel/versions" | record_versions
rm -rf demos root unlinked.o
