#!/bin/sh
# A static busybox and a demo for MIPS32 Release 1, on musl: Debian's C library is Release 2.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/apt.sh"

config=$SOURCES/images/busybox/config
sysroot=$PWD/sysroot

# objdump prints what Release 1 lacks as a bare number. Linux emulates the rdhwr that reads the
# thread pointer, and the start-up code has data among its instructions.
check_release_1() {
    "${CROSS_COMPILE}objdump" --disassemble -m mips:isa32 "$1" >listing
    awk '/>:$/ { at = $2 }
         $3 ~ /^(0x|\.word)/ && $2 != "7c03e83b" && at !~ /^<_+start>/ { print at, $0; bad = 1 }
         END { exit bad }' listing || fail "$1 holds the Release 2 instructions above"
    rm listing
}

if [ ! -d musl ] || [ ! -d busybox ]; then
    step "Downloading the sources of musl and busybox"
    open_archive deb-src
    unpack_source musl
    unpack_source busybox
    close_archive
fi

step "Compiling musl"
(
    cd musl
    ./configure --target=mipsel-linux-gnu --prefix="$sysroot" --disable-shared \
        --enable-wrapper=gcc CFLAGS=-march=mips32
    parallel_make install
)
for headers in asm asm-generic linux mtd; do
    ln -sfn /usr/mipsel-linux-gnu/include/$headers "$sysroot/include/$headers"
done
"$sysroot/bin/musl-gcc" -march=mips32 -O2 -c "$SOURCES/firmware/libr1/libr1.c" -o libr1.o
"${CROSS_COMPILE}ar" rcs "$sysroot/lib/libr1.a" libr1.o
sed -i "s|^libgcc\.a%s|$sysroot/lib/libr1.a &|" "$sysroot/lib/musl-gcc.specs"

step "Compiling busybox"
cd busybox
export KCONFIG_NOTIMESTAMP=1
parallel_make defconfig
# Of two lines for one symbol, this Kconfig keeps the first.
cat "$config" .config >merged
mv merged .config
parallel_make oldconfig </dev/null
check_config "$config" .config
rm -f busybox_unstripped # make does not know that it depends on the libraries
parallel_make CC="$sysroot/bin/musl-gcc" busybox

check_release_1 busybox_unstripped
cp busybox "$OUT"

step "Compiling the wireframe demo"
"$sysroot/bin/musl-gcc" -march=mips32 -O2 -Wall -static "$SOURCES/firmware/demos/wireframe.c" \
    -o "$OUT/wireframe"
check_release_1 "$OUT/wireframe"
"${CROSS_COMPILE}strip" "$OUT/wireframe"
