#!/bin/sh
# make mm.so.
. tests/support/lib.sh
library=$tmp/build/mm.so

make_apart mm.so
if [ "$(uname -s)" != Linux ]; then
    exits 2
    warns 'needs Linux'
    finish "mm.so says that it needs Linux"
    exit
fi
exits 0
$CC -w -O0 -fno-builtin -D_GNU_SOURCE -pthread tests/tools/libc_user.c -o "$tmp/user" || exit
on() { run env LD_PRELOAD="$library" "$@"; }

on MM_STATS=1 MM_CHECK_EVERY=50 "$tmp/user"
exits 0
never_prints .
warns '^mm.so: peak utilization [0-9.]+%: [0-9]+ bytes live in a heap of [0-9]+'
finish "keeps libc's promises, with threads and forks, and prints the utilization"

on "$tmp/user"
exits 0
never_prints .
finish "keeps them as well when nothing is counted or checked"

$CC -w -O0 -fno-builtin -D_GNU_SOURCE -pthread tests/tools/libc_costs.c -o "$tmp/costs" || exit
on "$tmp/costs" padding
prints '^32$'
finish "our mm.c gets no padding"

on "$tmp/costs" calloc
exits 0
expect [ "$(cat "$tmp/out")" -lt 16 ]
finish "calloc leaves fresh pages alone, and clears the others"

on "$tmp/costs" fork
exits 0
finish "fork does not deadlock with threads that use stdio"

# usage: same NAME COMMAND...
same() {
    name=$1
    shift
    if ! "$@" >"$tmp/expected" 2>/dev/null; then
        echo "skip $name: it does not run here"
        return
    fi
    on MM_STATS=1 MM_CHECK_EVERY=20000 "$@"
    exits 0
    warns 'peak utilization'
    expect cmp -s "$tmp/expected" "$tmp/out"
    finish "$name gives the same output as on libc's malloc"
}

cat traces/perl.rep traces/sqlite.rep >"$tmp/text"
same 'sort with threads' sort --parallel=4 "$tmp/text"
same 'xz with threads' xz -1 -T4 --block-size=200000 -c "$tmp/text"
# shellcheck disable=SC2086 # a command with its flags
same 'the C compiler' $CC -O1 -I. -S mm.c -o -
same 'Python with threads' env PYTHONMALLOC=malloc python3 -c '
from concurrent.futures import ThreadPoolExecutor
print(list(ThreadPoolExecutor(4).map(lambda n: len(repr({i: str(i) * n for i in range(9000)})), range(8))))'

# This file aligns to 8 bytes only, and here it prints as well.
edit implicit 'char *block = find_fit' 'if (bytes == 5016) puts("chatter"); char *block = find_fit' \
    '#include <string.h>' '#include <errno.h>
#include <string.h>' 'coalesce(ptr);' 'coalesce(ptr); errno = EIO;' \
    '' 'int mm_check(void) { int errors = 0; return errors; }'
make_apart mm.so MM="$mine"
on "$tmp/user"
exits 0
prints '^chatter$'
never_prints '^broken'
finish "a student's file runs it too, though it aligns to 8 and prints"

on MM_CHECK_EVERY=3 "$tmp/user"
expect [ $status -gt 128 ]
warns 'mm_check found the heap inconsistent after call 3$'
on MM_CHECK_EVERY=often "$tmp/user"
exits 2
warns 'MM_CHECK_EVERY must be'
finish "MM_CHECK_EVERY runs the checker"
