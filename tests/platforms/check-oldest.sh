#!/bin/sh
# `make test-oldest`: the oldest gcc and glibc that the README claims.
platform='gcc 7 with glibc 2.17'
. tests/platforms/platform.sh
[ "$(uname -sm)" = 'Linux x86_64' ] || give_up 'this machine is not x86-64 Linux'
from_conda oldest gcc_impl_linux-64=7.5 sysroot_linux-64=2.17

# The programs are to run on the old library too, and not only to link with it.
old=$tools/oldest/x86_64-conda-linux-gnu/sysroot/lib64
use_compiler "exec '$tools/oldest/bin/x86_64-conda-linux-gnu-cc' -Wl,--dynamic-linker='$old/ld-linux-x86-64.so.2' \
    -Wl,--disable-new-dtags,-rpath,'$old'"
printf '#include <gnu/libc-version.h>\n#include <stdio.h>\nint main(void) { printf("%%d %%s\\n", __GNUC__, gnu_get_libc_version()); }\n' >"$tmp/version.c"
cc "$tmp/version.c" -o "$tmp/version"
run "$tmp/version"
prints '^7 2\.17$'
finish "$platform: those are the versions in use"

builds_and_installs
scores
reports_a_failure

printf '#include <stdlib.h>\nint main(void) { free(malloc(12345)); }\n' >"$tmp/program.c"
cc "$tmp/program.c" -o "$tmp/program"
run "$lab" trace record -o "$tmp/recorded.rep" -- "$tmp/program"
exits 0
expect grep -q '^a 0 12345$' "$tmp/recorded.rep"
finish "$platform: it records a program"
