# shellcheck shell=sh
# Builds from a tree of Linux without writing to it.

# link_tree TREE: makes ./source of links into TREE, with our drivers among its own.
link_tree() {
    mkdir -p drivers
    for file in "$SOURCES"/firmware/linux/drivers/*; do
        update_file "$file" "drivers/${file##*/}"
    done
    awk -f drivers/glyphs.awk "$CACHE/unifont/unifont.hex" >glyphs.h
    update_file glyphs.h drivers/glyphs.h

    # Without its hidden files: given .git, the build would refresh the index.
    rm -rf source
    mkdir source
    ln -s "$1"/* source
    # A tree with a copy of our drivers keeps it.
    [ ! -e "$1/drivers/ma-river" ] || return 0
    rm source/drivers
    mkdir source/drivers
    ln -s "$1"/drivers/* source/drivers
    ln -s ../../drivers source/drivers/ma-river
    rm source/drivers/Kconfig source/drivers/Makefile
    printf '\nsource "drivers/ma-river/Kconfig"\n' | cat "$1/drivers/Kconfig" - >source/drivers/Kconfig
    printf '\nobj-y += ma-river/\n' | cat "$1/drivers/Makefile" - >source/drivers/Makefile
}

# forget_changed TREE: make overlooks a file that changes but keeps an old date, as tar, mv and cp -p
# leave it. Kbuild remakes a target that has no .cmd file, so those that name one are removed.
forget_changed() {
    find -L "$1/" -mindepth 1 -name '.*' -prune -o -type f -printf '/%P\t%i %s %C@\n' | sort >files.new
    if [ -f files ] && [ -d build ]; then
        comm -13 files files.new | cut -f1 >changed
        { grep -rlFZf changed --include='.*.cmd' build || true; } | xargs -0 rm -f
    fi
    mv files.new files
}
