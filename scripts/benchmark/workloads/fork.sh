# shellcheck shell=dash disable=SC2034,SC2154
# Fork and exec: a new process for every addition. Page faults, TLB refills and address spaces.
expected=45150

work() {
    sum=0
    for i in $(seq 300); do
        sum=$("$applets/expr" "$sum" + "$i")
    done
    echo "$sum"
}
