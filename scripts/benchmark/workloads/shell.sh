# shellcheck shell=dash disable=SC2034
# Shell arithmetic: a linear congruential generator. Branches, calls and small allocations.
expected=1518546841

work() {
    i=0 x=1
    while [ $i -lt 25000 ]; do
        x=$(((x * 1103515245 + 12345) % 2147483648))
        i=$((i + 1))
    done
    echo $x
}
