#!/bin/sh
# The search for better constants: `malloclab tune`, and its part in `why`.
. tests/support/lib.sh
needs_alignment 8
cd "$tmp" || exit
printf 'a 0 100\na 1 200\nf 0\na 2 1000\n' >few.rep
"$malloclab" use --mm "$root/mm.c" --fact speed_max=1 >/dev/null # so that no point depends on measured speed

index_of() { "$malloclab" score --json --mm "$1" few.rep | sed -n 's/.*"index": \([0-9.]*\).*/\1/p'; }

edit segregated 'CHUNK = 4096, ' '' 'static char **heads;' '#define HOW_MUCH (1 << 12) /* a page */
#define UNUSED 5000
#if 0
#define HOW_MUCH 77
#endif
static char **heads;' 'size > CHUNK ? size : CHUNK' 'size > HOW_MUCH ? size : HOW_MUCH'
cp "$mine" kept.c
lab why --mm "$mine" few.rep
exits 0
prints "^  HOW_MUCH at $mine:$(line_of '(1 << 12)'), from 4096 to [0-9]+: [0-9.]+ points, measured\.$"
never_prints 'UNUSED|77'
expect cmp -s "$mine" kept.c
value=$(sed -n 's/.*from 4096 to \([0-9]*\):.*/\1/p' "$tmp/out") points=$(sed -n 's/.*: \([0-9.]*\) points, measured.*/\1/p' "$tmp/out")
sed "s/(1 << 12)/$value/" "$mine" >changed.c
expect [ "$(echo "$(index_of changed.c) $(index_of "$mine")" | awk '{ printf "%.1f", $1 - $2 }')" = "$points" ]
prints 'with other sizes'
finish "why names a constant whose gain is real, and leaves the file as it was"

# The second is the size of a global array, and the third is made of another constant.
edit segregated 'CHUNK = 4096, ' '' ', LISTS = 20' ', LISTS = 20, SPARE = 5 * TAGS' \
    'static char **heads;' 'static const size_t step = (size_t)2 * 1024;
static char *heads[LISTS];' 'size > CHUNK ? size : CHUNK' 'size > step ? size : step' \
    'TAGS + LISTS * sizeof *heads' 'TAGS + SPARE' '    heads = (char **)prologue;' ''
lab tune --mm "$mine" --json few.rep
exits 0
prints '"constants_tried": \[[^]]*"LISTS", "SPARE", "step"\]'
prints "\"line\": $(line_of 'size_t step'), \"from\": 2048, \"to\": [0-9]+, \"name\": \"step\", \"gain\": [1-9]"
prints '"from": 40, "to": [0-9]+, "name": "SPARE"'
never_prints '"name": "(WORD|TAGS|ALIGNMENT)"|REQUEST_MAX'
finish "tune tries an enum, a const and an array's size, each on top of those before it"

# A smaller value makes the heap smaller, and blocks overlap or the search never ends.
edit explicit 'CHUNK = 4096, ' 'ROOM = 128, FLOOR = 64, ' 'size > CHUNK ? size : CHUNK' size \
    'TAGS + (bytes > sizeof(links_t) ? bytes : sizeof(links_t)));' 'TAGS + bytes * ROOM / 128);
    for (volatile int floor = FLOOR; floor < 64;)
        continue;'
lab tune --mm "$mine" few.rep
exits 0
prints_in_order 'none[| ]+was[| ]+found'
prints '^With [1-9] of them, the copy did not build or failed a trace'
prints '^ROOM +[0-9]+ +128 +0 +[1-9] +0 +[1-9]$'
prints '^FLOOR +[0-9]+ +64 +0 +0 +1 +1$'
finish "a value that breaks a trace, or never ends, is not advised"

# A smaller value saves the room for one size of request, which only this trace has.
edit explicit 'CHUNK = 4096, ' 'EXTRA = 512, ' 'size > CHUNK ? size : CHUNK' 'size + (bytes == 1000 ? EXTRA : 0)'
lab why --mm "$mine" few.rep
prints_in_order 'EXTRA at .* measured.*The gain holds only on these traces'
finish "a gain that other traces do not show is said to hold only on these"

edit explicit 'set_tags(block, size, 1);' 'set_tags(block, size, 0);'
lab tune --mm "$mine" few.rep
exits 1
warns 'fails a trace, so no constant was tried'
lab why --mm "$mine" few.rep
never_prints 'tried'
lab tune --mm kept.c no-such.rep
exits 2
warns 'no-such.rep'
finish "a file that fails, or a trace that is missing, stops the search"
