# shellcheck shell=dash disable=SC2034
# Floating point in awk: pi as the area under a circle, and the mean of sin^2 + cos^2.
expected="3.141593 1.000000"

work() {
    awk 'BEGIN {
        n = 40000
        for (i = 0.5; i < n; i++) {
            x = i / n
            area += sqrt(1 - x * x)
            norm += sin(x) * sin(x) + cos(x) * cos(x)
        }
        printf "%.6f %.6f\n", 4 * area / n, norm / n
    }'
}
