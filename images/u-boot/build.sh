#!/bin/sh
# U-Boot as the board's boot ROM, from Debian's source package.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/apt.sh"

rom_size=262144
config=$SOURCES/images/u-boot/defconfig

if [ ! -d u-boot ]; then
    step "Downloading U-Boot's source"
    rm -rf build
    open_archive deb-src
    unpack_source u-boot
    close_archive
fi

step "Compiling U-Boot"
# Ma-River has no hazard barriers, and takes jr.hb for a reserved instruction.
for file in u-boot/arch/mips/lib/cache_init.S u-boot/arch/mips/include/asm/system.h; do
    sed 's/jr\.hb/jr/' $file >edited
    update_file edited $file
done
update_file "$SOURCES/firmware/u-boot/ma-river.dts" u-boot/arch/mips/dts/ma-river.dts
update_file "$SOURCES/firmware/u-boot/ma-river.env" u-boot/board/imgtec/xilfpga/xilfpga.env
update_file "$SOURCES/firmware/u-boot/spi.c" u-boot/drivers/spi/xilinx_spi.c
for file in Makefile keyboard.c menu.c pc.h vga.c; do
    update_file "$SOURCES/firmware/u-boot/$file" u-boot/board/imgtec/xilfpga/$file
done
update_file "$config" u-boot/configs/ma-river_defconfig
parallel_make -C u-boot O="$PWD/build" ma-river_defconfig
check_config "$config" build/.config
parallel_make -C build u-boot.bin

size=$(wc -c <build/u-boot.bin)
[ "$size" -le $rom_size ] || fail "U-Boot takes $size bytes, and the ROM holds $rom_size"
cp build/u-boot.bin build/u-boot "$OUT"
