#!/bin/sh
# Takes the place of debian-full's /etc/rc on QEMU, whose board has a disk in RAM and no network.
busybox --install -s /bin
mount -t ext4 -o ro /dev/mtdblock0 /usr
