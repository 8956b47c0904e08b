#!/bin/sh
# Installs Millrace from the last commit by its git URL, and then from its packages, and boots
# Linux with each binary, far from the checkout and with an empty cache. Two release builds.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM

# boot NAME: tries the binary that is installed in that folder.
boot() (
    mkdir "$scratch/$1/elsewhere"
    cd "$scratch/$1/elsewhere"
    export MILLRACE_CACHE="$scratch/$1/cache"
    ../bin/millrace --version
    # shellcheck disable=SC2016 # for the guest's shell
    ../bin/millrace run debian --headless --timeout 300 --serial file:serial \
        --expect '~ # ' --send 'echo $((6 * 7)) on $(uname -m)' --expect '42 on mips'
    echo "== The binary from $1 boots Linux"
)

"$root/scripts/check-packages.sh"
cp -R "${CARGO_TARGET_DIR:-$root/target}/packages" "$scratch/sources"
export CARGO_TARGET_DIR="$scratch/target"
cd "$scratch"

cargo install --root git --git "file://$root"
boot git

cargo install --root packages --path sources/millrace
rm -rf sources
boot packages
