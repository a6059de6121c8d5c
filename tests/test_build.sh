#!/bin/sh
# The build itself: its settings, and its checks.
. tests/lib.sh
cd "$tmp" || exit

mkdir -p tree/driver/base tree/driver/run tree/tools/tracetool
echo '#include "driver/base/error.h"' >tree/driver/run/up.c
run sh "$root/tools/check-layers.sh" tree
exits 0
echo '#include "driver/run/replay.h"' | tee tree/driver/base/down.c >tree/tools/tracetool/far.c
run sh "$root/tools/check-layers.sh" tree
exits 1
warns 'down.c:1'
warns 'far.c:1'
finish "the check of the layers finds an include that points the wrong way"
