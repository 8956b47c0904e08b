# shellcheck shell=dash disable=SC2034
# SHA-256 of 32 MB. Long runs of integer instructions.
seq 100000 >part
for _ in 1 2 3 4 5 6 7 8 9; do cat part; done >data
expected="ae8e6922f42cee6dcd53a422d724c2620e1cd70bc48427d9c3a738e11a2f0c77  -"

work() {
    for _ in $(seq 6); do cat data; done | sha256sum
}
