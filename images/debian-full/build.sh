#!/bin/sh
# The board's kernel with Debian's compiler and Python.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/initramfs.sh"
. "$SOURCES/images/lib/kernel.sh"

debian=$CACHE/debian-packages/root

step "Packing the root"
cp -a "$debian/usr" "$OUT/usr"
cp -R "$SOURCES/images/rootfs/usr" "$OUT"
chmod 755 "$OUT/usr/share/udhcpc/default.script"
find "$OUT/usr" -exec touch --no-dereference --date="@$SOURCE_DATE_EPOCH" {} +

rm -rf extra
mkdir extra
cp -a "$debian/etc" extra
ln -s usr/lib extra/lib
install -m 755 "$SOURCES/images/debian-full/rc" extra/etc/rc
make_initramfs "$CACHE/busybox/busybox" "$OUT/initramfs.cpio" "$PWD/extra"
copy_kernel
cat "$CACHE/debian-packages/versions" "$CACHE/busybox/versions" "$kernel/versions" | record_versions
rm -rf extra root
