# shellcheck shell=sh
# The root file system that the Linux guests share.

# make_initramfs BUSYBOX FILE [FOLDER]: packs images/rootfs, and FOLDER, around a static busybox.
make_initramfs() {
    rm -rf root
    cp -R "$SOURCES/images/rootfs" root
    [ $# -lt 3 ] || cp -RP "$3/." root
    (
        cd root || exit
        mkdir -p bin dev mnt proc root run sbin sys tmp usr/bin usr/sbin var var/log
        cp "$1" bin/busybox
        echo 'root:x:0:0:root:/root:/bin/sh' >etc/passwd
        echo 'root:x:0:' >etc/group
        echo '127.0.0.1 localhost millrace' >etc/hosts
        ln -s /proc/mounts etc/mtab
        # Nothing of the host's shows in the archive, so every build gives the same bytes.
        chmod -R u=rwX,go=rX,a-s .
        chmod 755 init bin/busybox usr/share/udhcpc/default.script
        chmod 1777 tmp
        find . -exec touch --no-dereference --date="@$SOURCE_DATE_EPOCH" {} +
        find . | sort | cpio --create --format=newc --owner=0:0 --reproducible --quiet
    ) >"$2"
}
