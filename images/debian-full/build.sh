#!/bin/sh
# The board's kernel with Debian's compiler and Python. No MIPS code runs here, so the packages are
# unpacked but not configured.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/apt.sh"
. "$SOURCES/images/lib/initramfs.sh"

step "Downloading gcc, make and python3 (50 MB)"
open_archive deb
private_apt install --yes --download-only --no-install-recommends gcc libc6-dev make python3

step "Unpacking them"
rm -rf debian
for package in "$apt_state"/cache/archives/*.deb; do
    dpkg-deb --extract "$package" debian
done
close_archive

for folder in bin lib sbin; do
    [ ! -d debian/$folder ] || cp -a debian/$folder debian/usr
done
rm -rf debian/usr/share/man debian/usr/share/locale
ln -s gcc debian/usr/bin/cc
ln -s /bin/busybox debian/usr/bin/env
cp -R "$SOURCES/images/rootfs/usr" debian
chmod 755 debian/usr/share/udhcpc/default.script

# Byte code does not depend on the CPU. Without it, Python compiles its library at every start.
if command -v python3.11 >/dev/null; then
    step "Compiling Python's library"
    python3.11 -I -m compileall -q --invalidation-mode unchecked-hash -s debian -p / \
        debian/usr/lib/python3.11
fi

step "Packing the root"
find debian -exec touch --no-dereference --date="@$SOURCE_DATE_EPOCH" {} +
mv debian/usr "$OUT/usr"
mkdir debian/extra
mv debian/etc debian/extra
ln -s usr/lib debian/extra/lib
install -m 755 "$SOURCES/images/debian-full/rc" debian/extra/etc/rc
make_initramfs "$CACHE/busybox/busybox" "$OUT/initramfs.cpio" "$PWD/debian/extra"
cp "$CACHE/kernel/vmlinux" "$OUT/kernel.elf"
cp "$CACHE/kernel/vmlinux.bin" "$OUT/kernel.bin"
rm -rf debian root
