#!/bin/sh
# Linux for the board: MIPS32 Release 1, with our drivers. For a user's own kernel, $KERNEL_SOURCE
# is a tree to take in place of Debian's, and $KERNEL_CONFIG names a fragment to go on top of ours,
# of which $SOURCES/generated/fragment is a copy.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/kernel/tree.sh"
. "$SOURCES/images/kernel/fragment.sh"

tree=${KERNEL_SOURCE:-$CACHE/kernel-source/linux}
config=$SOURCES/images/kernel/config
fragment=$SOURCES/generated/fragment

export ARCH=mips KBUILD_BUILD_USER=millrace KBUILD_BUILD_HOST=millrace KBUILD_BUILD_VERSION=1
KBUILD_BUILD_TIMESTAMP=$(date --date="@$SOURCE_DATE_EPOCH")
export KBUILD_BUILD_TIMESTAMP

step "Configuring the kernel"
link_tree "$tree"
forget_changed "$tree"
# Without this option, which 6.1 does not know, later versions have no /dev/fb0.
echo CONFIG_FB_DEVICE=y | cat "$config" - >wanted.config
[ -z "${KERNEL_CONFIG:-}" ] || cat "$fragment" >>wanted.config
parallel_make -C source O="$PWD/build" KCONFIG_ALLCONFIG="$PWD/wanted.config" allnoconfig

if [ -z "${KERNEL_SOURCE:-}${KERNEL_CONFIG:-}" ]; then
    check_config "$config" build/.config
    # The ready-made kernel is trimmed, to build and boot sooner. It has lines and frames
    # everywhere, but types and variables only where a driver writer or gdb's scripts look.
    typed='init/% kernel/% arch/% drivers/base/% drivers/of/% drivers/ma-river/% fs/namespace.o'
    # Every trace event costs time at boot, and these folders have more than half of them.
    untraced='fs/ext4/% fs/jbd2/% fs/lockd/% fs/nfs/% net/sunrpc/% io_uring/%'
    set -- "CFLAGS_KERNEL=\$(if \$(filter $typed,\$(filter-out kernel/trace/%,\$@)),,-g1) \
\$(if \$(filter $untraced,\$@),-DNOTRACE)"
else
    if [ -n "${KERNEL_CONFIG:-}" ] && unmet_settings "$fragment" build/.config >&2; then
        fail "Kconfig did not honour the lines above from $KERNEL_CONFIG"
    fi
    if [ -n "${KERNEL_CONFIG:-}" ] && unknown=$(unknown_options "$fragment" source); then
        step "This Linux has no option $(echo "$unknown" | xargs), which $KERNEL_CONFIG turns off"
    fi
    # Ours may give way to the fragment, or be unknown to the tree.
    if unmet=$(unmet_settings "$config" build/.config); then
        step "Going without $(echo "$unmet" | sed 's/^[0-9]*: CONFIG_//; s/[= ].*//' | xargs)"
    fi
    set --
fi

step "Compiling the kernel"
# Even without modules of its own, that target makes what users' modules are linked with.
! grep -qx CONFIG_MODULES=y build/.config || set -- "$@" modules
! grep -qx CONFIG_GDB_SCRIPTS=y build/.config || set -- "$@" scripts_gdb
# ftrace would patch the code that flushes its patches, and so run stale words, as the lint finds.
parallel_make -C build CFLAGS_REMOVE_c-r4k.o=-pg vmlinux "$@"

# gdb 13 misreads kernel addresses in this index, and then finds no line for them.
"${CROSS_COMPILE}objcopy" -R .debug_aranges build/vmlinux "$OUT/vmlinux"
"${CROSS_COMPILE}objcopy" -O binary -R .reginfo -R .MIPS.abiflags build/vmlinux "$OUT/vmlinux.bin"
cp build/.config "$OUT/config"
mkdir "$OUT/gdb"
if grep -qx CONFIG_GDB_SCRIPTS=y build/.config; then
    # gdb looks for a script by the name of the ELF file, which is kernel.elf in a guest's folder.
    cp source/scripts/gdb/vmlinux-gdb.py "$OUT/gdb/kernel.elf-gdb.py"
    mkdir -p "$OUT/gdb/scripts/gdb/linux"
    cp source/scripts/gdb/linux/*.py build/scripts/gdb/linux/constants.py "$OUT/gdb/scripts/gdb/linux"
fi
{
    compiler_versions
    cat "$CACHE/unifont/versions"
    if [ -n "${KERNEL_SOURCE:-}" ]; then
        echo "Linux $(cat build/include/config/kernel.release) from $KERNEL_SOURCE"
    else
        cat "$CACHE/kernel-source/versions"
    fi
} | record_versions
