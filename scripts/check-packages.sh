#!/bin/sh
# Makes the packages, and checks that they compile from nothing but their own files. They are left
# in target/packages, as a workspace that shares the repository's compiled dependencies.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/target}"
unpacked=$CARGO_TARGET_DIR/packages
names="millrace millrace-capi millrace-devices"
cd "$root"
version=$(cargo pkgid millrace | sed 's/.*[#@]//')

# shellcheck disable=SC2046,SC2086 # a list of names
cargo package --quiet --locked --no-verify --allow-dirty $(printf -- '--package %s ' $names)
rm -rf "$unpacked"
for name in $names; do
    mkdir -p "$unpacked/$name"
    tar --extract --touch --strip-components=1 --directory "$unpacked/$name" \
        --file "$CARGO_TARGET_DIR/package/$name-$version.crate"
    test -s "$unpacked/$name/LICENSE"
done
cp Cargo.lock "$unpacked"
{
    cat <<END
[workspace]
members = ["millrace*"]
resolver = "3"

[patch.crates-io]
millrace = { path = "millrace" }
millrace-devices = { path = "millrace-devices" }

END
    sed -n '/^\[profile/,/^$/p' Cargo.toml
} >"$unpacked/Cargo.toml"
CARGO_INCREMENTAL=0 cargo check --workspace --manifest-path "$unpacked/Cargo.toml"
