# shellcheck shell=sh
# Downloads from Debian through a private apt state in ./apt. It needs no root, leaves the
# system's state alone, and checks every file against Debian's signatures.

# The last release with mipsel.
suite=bookworm
keyring=/usr/share/keyrings/debian-archive-keyring.gpg

# Prints the addresses that may be Debian mirrors, the likeliest first.
mirrors() {
    if [ -n "${MILLRACE_MIRROR:-}" ]; then
        echo "$MILLRACE_MIRROR"
        return
    fi
    # apt parses its own sources, in either format. It knows their labels only after an update;
    # before that, a third party's repository can slip in, and then fails the signature check.
    # shellcheck disable=SC2016 # apt expands the fields
    {
        apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian'
        apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' 'Component: main' |
            sed -nE 's/ (bullseye|bookworm|trixie|forky|sid|(old)*stable|testing|unstable)$//p'
    } | awk '!seen[$0]++'
}

private_apt() {
    apt-get -q -c "$apt_state/apt.conf" "$@"
}

# open_archive deb|deb-src: fetches the index of mipsel packages, or of sources.
open_archive() {
    [ -r "$keyring" ] || fail "$keyring is missing: install the package debian-archive-keyring"
    apt_state=$PWD/apt
    rm -rf "$apt_state"
    mkdir -p "$apt_state/empty" "$apt_state/lists/partial" "$apt_state/cache/archives/partial"
    : >"$apt_state/status"
    # Read after the system's settings, so its proxies apply and its hooks do not.
    cat >"$apt_state/apt.conf" <<END
#clear APT::Update;
#clear APT::Architectures;
APT::Architecture "mipsel";
APT::Default-Release "";
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
Acquire::Retries "3";
Acquire::IndexTargets::deb::DEP-11::DefaultEnabled "false";
Dir::Cache "$apt_state/cache";
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Etc::preferences "$apt_state/status";
Dir::Etc::preferencesparts "$apt_state/empty";
Dir::Etc::sourcelist "$apt_state/sources.list";
Dir::Etc::sourceparts "$apt_state/empty";
Dir::State::lists "$apt_state/lists";
Dir::State::status "$apt_state/status";
END
    for mirror in $(mirrors); do
        echo "$1 [signed-by=$keyring] $mirror $suite main" >"$apt_state/sources.list"
        if private_apt update --error-on=any; then
            return
        fi
    done
    fail "found no mirror of Debian $suite: check the network, or set MILLRACE_MIRROR to one"
}

close_archive() {
    rm -rf "$apt_state"
}

# download_package NAME: saves it as NAME.deb.
download_package() {
    (cd "$apt_state" && private_apt download "$1")
    mv "$apt_state/$1"_*.deb "$1.deb"
}

# unpack_source NAME: makes the folder NAME, with Debian's patches applied, whole or not at all.
unpack_source() {
    (cd "$apt_state" && private_apt source --download-only --only-source "$1")
    dpkg-source --no-copy --extract "$apt_state/$1"_*.dsc "$apt_state/$1"
    rm -rf "$1"
    mv "$apt_state/$1" "$1"
}
