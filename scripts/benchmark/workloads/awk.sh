# shellcheck shell=dash disable=SC2034
# Floating point in awk: pi as the area under a circle. Debian's static awk has no sqrt.
expected="3.141593"

work() {
    awk 'BEGIN {
        n = 30000
        root = 1
        for (i = 0.5; i < n; i++) {
            square = 1 - (i / n) * (i / n)
            for (step = 0; step < 4; step++)
                root = (root + square / root) / 2
            area += root
        }
        printf "%.6f\n", 4 * area / n
    }'
}
