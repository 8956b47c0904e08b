#!/bin/sh
# Installs what the checks need on Debian, builds the guests, and runs every check and test.
# With --all, it also builds and tests Linux 6.12, which takes as long again as the guests.
set -eu

case $* in
'' | --all) option=$* ;;
*) echo "usage: $0 [--all]" >&2 && exit 2 ;;
esac

root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/lib.sh
. "$root/scripts/lib.sh"
cd "$root"

step() {
    echo "== $*" >&2
    "$@"
}

# shellcheck disable=SC2086 # lists of names
install_packages $build_packages $guest_packages $test_packages
ensure_rust

python_tools=$root/target/python-tools
if [ ! -x "$python_tools/bin/pytest" ]; then
    /usr/bin/python3 -m venv "$python_tools"
    "$python_tools/bin/pip" install --quiet 'ruff==0.14.*' 'mypy==1.18.*' 'pytest==8.*'
fi

step cargo fmt --all --check
# shellcheck disable=SC2046 # no name in the repository has a space
step shellcheck --external-sources .ci/run $(git ls-files '*.sh' '*.script' 'images/*/rc' 'tests/manual/bin/*')
step "$python_tools/bin/ruff" check --no-cache python scripts tests/manual examples
step "$python_tools/bin/ruff" format --no-cache --check python scripts tests/manual examples
step "$python_tools/bin/mypy" --strict --cache-dir target/mypy python scripts tests/manual examples
step cargo check --locked --workspace
# What other hosts build. The first needs `rustup target add aarch64-unknown-linux-gnu`.
if [ -d "$(rustc --print target-libdir --target aarch64-unknown-linux-gnu)" ]; then
    step cargo check --locked --workspace --target aarch64-unknown-linux-gnu
fi
step cargo clippy --locked --lib --features no-jit -- --deny warnings
step scripts/check-packages.sh
step cargo clippy --locked --workspace --all-targets --features fuzzing -- --deny warnings

# Once, so that no test has to wait for a guest.
for guest in debian u-boot linux debian-full; do
    step cargo run --locked --quiet --bin millrace -- images build $guest
done
step cargo test --locked --workspace -- --include-ignored --skip a_second_kernel
if [ "$option" = --all ]; then
    newer=linux-source-6.12
    if [ ! -d target/$newer ]; then
        rm -rf target/unpacking
        mkdir target/unpacking
        (cd target/unpacking && step apt-get download $newer && dpkg-deb --extract ./*.deb . &&
            tar --extract --no-same-owner --file usr/src/$newer.tar.xz && mv $newer ..)
        rm -rf target/unpacking
    fi
    step env MILLRACE_TEST_LINUX="$root/target/$newer" \
        cargo test --locked --test guests -- --ignored a_second_kernel
fi
step "$python_tools/bin/pip" install --quiet --force-reinstall ./python
step env MILLRACE="$root/target/debug/millrace" PYTHONDONTWRITEBYTECODE=1 \
    "$python_tools/bin/pytest" -p no:cacheprovider python/tests
step /usr/bin/python3 -B tests/manual/run.py target/debug/millrace
