# shellcheck shell=dash disable=SC2034,SC2154
# Python, from its start to its end. A large program with many indirect jumps.
expected=147039573
cat "$(which python3)" >/dev/null

work() {
    python3 -B "$here/programs/mixed.py"
}
