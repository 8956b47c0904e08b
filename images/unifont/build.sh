#!/bin/sh
# GNU Unifont, for the kernel's console.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/apt.sh"

step "Downloading the console's font"
open_archive mipsel
download_package unifont
close_archive

dpkg-deb --fsys-tarfile unifont.deb |
    tar --extract --to-stdout ./usr/share/unifont/unifont.hex >"$OUT/unifont.hex"
package_version unifont.deb | record_versions
rm unifont.deb
