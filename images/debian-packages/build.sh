#!/bin/sh
# Debian's compiler and Python. No MIPS code runs here, so the packages are unpacked but not
# configured.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/apt.sh"

# Byte code depends on Python's version, and not on the CPU. So the same release's Python for the
# host's CPU makes it, on its own C library. Without it, Python compiles its library at every start.
compile_python_library() (
    open_archive "$(dpkg --print-architecture)"
    unpack_packages python python3.11
    set -- python/lib/*-linux-*/ld-linux*.so.?
    libraries=${1%/*}
    "$1" --library-path "$libraries:python/usr/${libraries#python/}" python/usr/bin/python3.11 \
        -I -m compileall -q --invalidation-mode unchecked-hash -s debian -p / \
        debian/usr/lib/python3.11
)

step "Downloading and unpacking gcc, make and python3 (50 MB)"
open_archive mipsel
unpack_packages debian gcc libc6-dev make python3
close_archive

for folder in bin lib sbin; do
    [ ! -d debian/$folder ] || cp -a debian/$folder debian/usr
done
rm -rf debian/usr/share/man debian/usr/share/locale
ln -s gcc debian/usr/bin/cc
ln -s /bin/busybox debian/usr/bin/env

step "Compiling Python's library (a 15 MB download)"
compile_python_library ||
    step "Left uncompiled: Debian's Python for this host is not on the mirror, or does not run"
close_archive

mkdir "$OUT/root"
mv debian/usr debian/etc "$OUT/root"
record_versions <debian.versions
rm -rf debian python
