# shellcheck shell=dash disable=SC2034,SC2154
# Compile, link and run a C program. Much code that runs few times, and many TLB refills.
expected=8392
# From the disk into memory, since the emulators' disks differ.
cat "$(gcc -print-prog-name=cc1)" /usr/bin/gcc /usr/bin/as /usr/bin/ld >/dev/null

work() {
    gcc -O2 "$here/programs/calculator.c" -o calculator && ./calculator
}
