# shellcheck shell=sh
# For the guests that have the board's kernel, or a user's own in its place.

kernel=$CACHE/kernel$VARIANT

# Puts it into the product, with Linux's scripts for gdb.
copy_kernel() {
    cp "$kernel/vmlinux" "$OUT/kernel.elf"
    cp "$kernel/vmlinux.bin" "$OUT/kernel.bin"
    cp "$kernel/config" "$OUT/kernel.config"
    cp -R "$kernel/gdb/." "$OUT"
}
