#!/bin/sh
# The demo comes ready-made (see scripts/build-firmware.sh). This only hands it out as a file.
. "$SOURCES/images/lib/recipe.sh"

cp "$SOURCES/images/demo/demo.rom" "$OUT"
