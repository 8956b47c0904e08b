# shellcheck shell=dash disable=SC2034
# Pipe round trips: two shells pass a counter back and forth. System calls and context switches.
mkfifo there back
expected=3000

work() {
    while read -r n; do echo $((n + 1)); done <there >back &
    n=0
    for _ in $(seq 3000); do
        echo "$n" >&3
        read -r n <&4
    done 3>there 4<back
    echo "$n"
}
