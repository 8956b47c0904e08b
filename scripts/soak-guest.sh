#!/bin/sh
# The guest's side of soak.py, which serves it in /mnt and ends it by making /mnt/stop.
# Each worker moves one file a round, and logs the checksum of what it reads back.
set -eu

frame_bytes=$((1024 * 768 * 2))

# contents ROUND FILE: differs from round to round, so that stale data shows.
contents() {
    echo "$1"
    cat "$2"
}

read_back() {
    sync
    echo 1 >/proc/sys/vm/drop_caches
    sha256sum <"$1"
}

tftp_round() {
    tftp -g -r noise -l /tmp/fetched 10.90.50.43
    contents "$1" /tmp/fetched | sha256sum
}

nfs_round() {
    contents "$1" /mnt/noise >/mnt/copy
    read_back /mnt/copy
}

card_round() {
    contents "$1" /tmp/noise >/card/draft
    mv /card/draft /card/copy
    read_back /card/copy
}

screen_round() {
    contents "$1" /tmp/noise | head -c $frame_bytes >/dev/fb0
    sha256sum </dev/fb0
}

# work NAME
work() {
    round=0
    until [ -e /mnt/stop ]; do
        "$1_round" $round >"/tmp/$1.sum"
        cat "/tmp/$1.sum" >>"/mnt/$1.log"
        round=$((round + 1))
    done
}

# The host maps the guest's RAM as it is first touched, which would look like a leak.
mkdir /card /ballast
mount -t tmpfs -o size=100% ballast /ballast
free_mib=$(awk '/^MemFree:/ { print int($2 / 1024) }' /proc/meminfo)
dd if=/dev/zero of=/ballast/zeros bs=1M count=$((free_mib - 4))
umount /ballast

cp /mnt/noise /tmp
mount /dev/mmcblk0 /card
# While this is open, the monitor shows the frame buffer.
exec 3</dev/fb0
wireframe &
demo=$!

workers=
for name in tftp nfs card screen; do
    work $name &
    workers="$workers $!"
done
for worker in $workers; do
    wait "$worker"
done
kill $demo
umount /card
