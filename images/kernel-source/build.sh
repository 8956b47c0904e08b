#!/bin/sh
# Debian's source of Linux 6.1. Kernels are built from it, and none writes to it.
. "$SOURCES/images/lib/recipe.sh"
. "$SOURCES/images/lib/apt.sh"

package=linux-source-6.1

step "Downloading the kernel's source (140 MB)"
open_archive mipsel
download_package $package
close_archive

step "Unpacking it"
rm -rf unpacking
dpkg-deb --extract $package.deb unpacking
# A third of the tree is the register headers of one family of graphics cards.
tar --extract --use-compress-program='xz -T0' --no-same-owner --directory unpacking \
    --exclude=$package/drivers/gpu/drm/amd/include --file unpacking/usr/src/$package.tar.xz
mv unpacking/$package "$OUT/linux"
package_version $package.deb | record_versions
rm -rf unpacking $package.deb
