#!/bin/sh
# usage: probe-m32.sh COMPILER...
# Succeeds if the compiler can build a 32-bit program. If not, says what to install.
set -u
program=$(mktemp) || exit
trap 'rm -f "$program"' EXIT

printf '#include <errno.h>\n#include <stdio.h>\nint main(void) { return puts("") < errno; }\n' |
    "$@" -m32 -x c - -o "$program" 2>/dev/null && exit
cat >&2 <<END
$1 cannot build 32-bit programs here. On x86-64 Linux, install gcc-multilib (Debian, Ubuntu),
glibc-devel.i686 (Fedora) or lib32-gcc-libs (Arch). Elsewhere, build without M32=1.
END
exit 1
