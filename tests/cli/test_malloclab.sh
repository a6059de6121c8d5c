#!/bin/sh
# malloclab, from a student's own folder.
. tests/support/lib.sh
needs_alignment 8
. tests/course/handouts.sh

is_short() { expect [ "$(cat "$tmp/out" "$tmp/err" | wc -l)" -le 20 ] && never_prints '.{121}'; }

work="$tmp/my lab"
mkdir -p "$work/notes/week 3" "$work/.git" "$tmp/few"
cp traces/tiny.rep traces/tiny-realloc.rep "$tmp/few"
cp baselines/book/explicit.c "$tmp/mm.c"
cd "$work" || exit
lab score
exits 2
warns 'there is no mm.c'
cp "$tmp/mm.c" explicit.c
lab score
exits 2
warns 'To use explicit.c, add --mm explicit.c'
rm explicit.c "$tmp/mm.c"
finish "with no mm.c it fails, and takes neither a file outside the repository nor another name"

lab new
exits 0
lab check tiny
prints "^With mm.c, the heap was sound after each of tiny.rep's 12 ops\.$"
echo '/* my work */' >>mm.c
lab new
exits 2
warns 'exists already.*--force'
lab new --force
expect grep -q 'my work' mm.c.kept
rm mm.c.kept
finish "new writes a sound file, and replaces one only if asked, keeping it"

edit explicit
cp "$mine" mm.c
lab score
exits 0
prints_in_order '^mm.c scores [0-9]+/100: [^|]*\|With no handout, that is by the classic rules, on our [0-9]+ traces'
is_short
cd "notes/week 3" || exit
lab score tiny
prints '^\.\./\.\./mm.c scores '
cd "$work" || exit
expect [ "$(find . -type f)" = ./mm.c ]
finish "a passing run is short, names the file, works from below, and leaves nothing behind"

for count in $(awk 'BEGIN { for (i = 0; i < 50; i++) print i }'); do cp "$tmp/few/tiny.rep" "notes/a-trace-with-a-long-name-$count.rep"; done
edit explicit '' 'int a[2], b[2], c[2], d[2], e[2];'
lab score --mm "$mine" --traces notes --handout 2013
exits 0
is_short
prints "^warning.*mine.c:$(line_of 'int a[2]'): 'a' is a global"
rm notes/*.rep
finish "it stays short with many traces, and warns of a broken rule with its line"

edit explicit '' 'static int unused_a, unused_b;'
for time in built cached; do
    lab score --mm "$mine" tiny
    prints_in_order "^[^|]*scores.*warning, from the compiler \(1 of 2; --warnings prints all\)"
    expect [ ! -s "$tmp/err" ]
done
lab score --mm "$mine" --warnings tiny
warns 'unused_a'
warns 'unused_b'
finish "the compiler's warnings take one line after the answer, whether the file is built or $time"

edit implicit 'void mm_free(void *ptr) {' 'void mm_free(void *ptr) { for (volatile int i = 1; i;) continue;'
lab score --mm "$mine" --traces "$tmp/few" -l
exits 1
prints_in_order 'timed out after 2 s.*timed out after 0.25 s'
lab score --mm "$mine" --traces "$tmp/few" --timeout 0.1
prints_in_order 'fails 2 of 2.*timed out after 0.1 s.*It also fails tiny[-a-z]*.rep\. '
finish "an endless loop costs one long wait, and the other traces that fail share a line"

# usage: team_is NAME
team_is() { lab driver -f tiny && prints "^Team Name:$1\$"; }
echo '#define NAME "first"' >name.h
edit explicit 'team_t team = {"book",' '#include "name.h"
team_t team = {NAME,'
cp "$mine" mm.c
team_is first
echo '#define NAME "other"' >name.h
touch -t 200001010000 name.h
team_is other
finish "an edit of a header counts, whatever its time"

for entry in "$XDG_CACHE_HOME"/malloclab/*; do printf 'damage' | dd of="$entry" conv=notrunc 2>/dev/null; done
team_is other
rm -rf "$XDG_CACHE_HOME"
"$malloclab" driver -f tiny >"$tmp/beside" 2>&1 &
team_is other
wait
expect grep -q '^Team Name:other' "$tmp/beside"
run env XDG_CACHE_HOME=/dev/null/cache TMPDIR="$tmp/few" "$malloclab" tiny
exits 0
run env XDG_CACHE_HOME=/dev/null/cache TMPDIR=/dev/null/tmp "$malloclab" tiny
exits 2
warns 'nowhere to work'
finish "a damaged, deleted, shared or unwritable cache gives the right result or a clear error"

printf 'case "$*" in *plain.c*-o*) kill "$(cat "%s/pid")"; sleep 2 ;; esac\nexec %s "$@"\n' "$tmp" "$CC" >"$tmp/stopping"
if [ "$CFLAGS" = '-O2 -g' ]; then
    run sh -c 'echo $$ >"$1/pid"; exec "$2" --cc "sh $1/stopping" tiny' sh "$tmp" "$malloclab"
    exits 143
    expect [ -z "$(find "$XDG_CACHE_HOME" -name 'malloclab.*')" ]
    team_is other
    finish "an interrupted build leaves nothing half done"
fi

dd if=/dev/zero of="$XDG_CACHE_HOME/malloclab/0123456789abcdef" bs=1 count=1 seek=200000000 2>/dev/null
touch -t 200001010000 "$XDG_CACHE_HOME/malloclab/0123456789abcdef"
echo '#define NAME "third"' >name.h
team_is third
expect [ ! -e "$XDG_CACHE_HOME/malloclab/0123456789abcdef" ]
finish "the cache drops what was used longest ago"

mv mm.c other.c
lab use --mm other.c --fact heap_limit=2M
exits 0
cd notes && lab score --json tiny && cd .. || exit
prints '"source": "../other.c"'
prints '"max_heap": 2097152'
lab use --mm '' --fact heap_limit=
expect [ ! -e .malloclab ]
echo 'MM other.c' >.malloclab
lab score
exits 2
warns '^malloclab: .malloclab:1: .*NAME=value'
rm .malloclab
mv other.c mm.c
finish "use remembers options for the folder, and forgets them"

refused "$malloclab" <<'END'
chek|did you mean `malloclab check`
handim|did you mean `malloclab handin`
check --jsno|did you mean --json
diff --json|no option --json
show tiny|usage: malloclab show
show tiny x|OP needs a whole number
nowhere|no trace 'nowhere'
--mm|--mm needs a value
--alignment 12|must be 8 or 16
--fact colour=red|no fact 'colour'
trace gen|malloclab trace: the pattern is missing
END
run "$malloclab" --help
for command in $(sed -n 's/^  \([a-z]*\) .*/\1/p' "$tmp/out"); do
    run "$malloclab" "$command" --help
    exits 0
    prints "^Usage: malloclab $command"
    expect grep -q "^\.B[R ]* *$command\( \|\$\)" "$root/share/malloclab.1"
    expect grep -q "malloclab $command" "$root/docs/malloclab.md"
done
run "$malloclab" --version
prints '^malloclab [0-9]'
finish "bad usage names its cause, and every subcommand has help and is in the manuals"

lab show tiny 3
prints 'After op 3'
lab why sed
prints '^  1\. \+[0-9.]+ points'
lab plot page.html tiny
expect grep -q '</html>' page.html
lab compare tiny
prints '^best-fit +1/1'
echo 'a 0 100' >"$tmp/in"
lab shell <"$tmp/in"
prints '^offset='
lab trace stat "$tmp/few/tiny.rep"
prints '^ops: 12'
lab trace stat interleave
prints '^ops: 12000'
lab build driver
run ./driver -g -f tiny
prints '^correct:1'
lab build name.h
exits 2
if can_record; then
    lab run sh -c 'MM_STATS=1 sort name.h; exit 7'
    exits 7
    warns 'utilization'
fi
finish "all that mdriver does is reachable"

cd "$tmp/bare" || exit
lab new
exits 0
cp mm.c "$tmp/starter.c"
find . -type f | sort >"$tmp/before"
cd data || exit
lab score both
prints_in_order '^\.\./mm.c scores [0-9]+/100\*.*by the handout in \.\., on both.rep alone'
cd .. || exit
find . -type f | sort >"$tmp/after"
expect cmp -s "$tmp/before" "$tmp/after"
lab handin
exits 0
expect [ "$(tail -n 1 "$tmp/out")" = handin/mm.c ]
expect cmp -s mm.c "$tmp/starter.c"
echo '/* an edit */' >>handin/mm.c
lab handin
expect grep -q 'an edit' handin/mm.c.kept
finish "in a handout: new, a trace by its short name, and a hand-in that keeps an edited one"
