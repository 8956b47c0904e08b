# SPDX-License-Identifier: GPL-2.0
# Turns unifont.hex into rows of vga-console.c's table. It keeps the glyphs that are as wide as
# the terminal takes their characters to be: European scripts, symbols, kana and Chinese.
BEGIN { FS = ":" }

function within(first, last) {
    return $1 "" >= first && $1 "" <= last
}

{
    wide = length($2) == 64
    if (wide)
        keep = within("3000", "30FF") || within("4E00", "9FFF") || within("FF01", "FF60")
    else
        keep = within("00A0", "052F") || within("2010", "27FF")
}

keep && length($1) == 4 {
    gsub(/../, "\\x&", $2)
    printf "{ 0x%s, %d, \"%s\" },\n", $1, wide, $2
}
