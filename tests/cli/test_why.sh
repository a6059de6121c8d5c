#!/bin/sh
# What malloclab adds to a report: the changes since a version that passed, and random traces.
. tests/support/lib.sh
needs_alignment 8
mkdir -p "$tmp/lab/traces" && cd "$tmp/lab" || exit
"$tracetool" gen powerlaw --count 300 --live 40 --large 2000 | grep -v '^r' | tail -n +5 >traces/churn.rep
use() { edit "$@" && cp "$mine" mm.c; }
forget_back_link() { use explicit 'if (next) links(next)->prev = prev;' 'if (next && prev) links(next)->prev = prev;' "$@"; }

forget_back_link
lab why --traces traces
never_prints 'passes this trace'
cp "$tmp/out" "$tmp/whole"
lab score --traces traces
exits 1
expect [ "$(wc -l <"$tmp/out")" -le 16 ]
sed '/^ERROR/,$d' "$tmp/out" >"$tmp/start"
expect grep -q '^Since unlink_block' "$tmp/start"
expect [ "$(head -n "$(wc -l <"$tmp/start")" "$tmp/whole")" = "$(cat "$tmp/start")" ]
prints '^For the lines that ran.*: malloclab why .*traces/churn.rep$'
finish "plain malloclab gives the start of the very report that why gives"

use explicit
lab score --traces traces
exits 0
forget_back_link '    if (!ptr) return;' '' 'static char *head;' 'static   char *head; /* only a comment */'
lab why --traces traces
prints "^\\* mm.c:$(line_of 'next && prev') "
expect [ "$(grep -c '^\*' "$tmp/out")" = 1 ]
prints_in_order "Your last working version passes this trace. Since then you have changed line $(line_of 'next && prev') .*removed[| ]+code[| ]+just[| ]+before[| ]+line[| ]+$(line_of 'set_tags(ptr, size_of(ptr), 0)')\\."
finish "the lines that have changed since the last version that passed are marked"

use explicit '    set_tags(block, size, 0);
    *header(next' '    *header(block) = (uint32_t)size + 16;
    *header(next'
lab why --traces traces
prints '^Block format, of the version that passed: a header of 4 bytes'
prints 'header of 12 = size 4112, free'
finish "that version's block format stands in where none can be learned"

if command -v git >/dev/null; then
    mkdir "$tmp/repository" && cp -R traces "$tmp/repository" && cd "$tmp/repository" || exit
    commit() { git add mm.c && git -c user.name=a -c user.email=a@example.com commit -qm "$1"; }
    git init -q . && use explicit 'size_of(block) >= size' 'size_of(block) < size' && commit broken
    forget_back_link
    lab why --traces traces
    never_prints 'HEAD'
    use explicit && commit sound
    forget_back_link
    lab why --traces traces
    prints "^The version in git's HEAD passes this trace"
    prints "^\\* mm.c:$(line_of 'next && prev') "
    finish "or else git's HEAD is that version, but only if it passes"
else
    echo "skip git's HEAD as the version that passed: git is not installed"
fi

use explicit 'payload < bytes ? payload : bytes' 'payload'
lab check --traces traces --shrink found.rep
exits 0
prints '^warning: mm.c fails a random trace of ours'
prints "^ [ >]mm.c:$(line_of 'memcpy(moved') "
lab score found.rep
exits 1
lab check --traces traces --skip-random
never_prints 'random'
lab handin --traces traces --m64
exits 0
warns '^malloclab: warning: mm.c fails a random trace'
warns "^ [ >]mm.c:$(line_of 'memcpy(moved') "
use explicit
lab check --traces traces --json
prints '"random_traces": [1-9][0-9]*, "random_warning": null'
finish "check and handin warn of a bug that only a block that shrinks shows, and still succeed"

use explicit 'static char *head;' 'static char *head;
static void spare(void) { int unused; }' 'size_t rest = size_of(block) - size;' 'size_t rest; if (rest) rest = size_of(block) - size + 8;'
lab why --traces traces
prints_in_order 'warning, from the compiler[^|]*(\|  [^|]*)?uninitialized'
finish "of the compiler's warnings, the one in the fault's function is shown"

lab new --force
printf 'a 0 3000000\nf 0\n%.0s' 1 2 3 4 5 6 7 8 >traces/reuse.rep
lab score --traces traces
exits 1
expect [ "$(wc -l <"$tmp/out")" = 3 ]
prints '^Build step 1 '
finish "the untouched starter gets three lines"
