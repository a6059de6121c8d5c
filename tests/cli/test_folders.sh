#!/bin/sh
# malloclab takes the right file, and a student's folder and settings as they are.
. tests/support/lib.sh
needs_alignment 8
. tests/course/handouts.sh
plain="int mm_init(void); $sized typedef struct { char *t, *n1, *i1, *n2, *i2; } team_t;"

# usage: enter NAME. Makes a course with a sound mm.c, and goes into it.
enter() {
    handout "$1" -O2 "$plain" mem_sbrk int '((void *)-1)' 0 5000000 '#define ALIGNMENT 8'
    config 'AVG_LIBC_THRUPUT 1'
    cp "$root/baselines/book/explicit.c" "$course/mm.c"
    cd "$course" || exit
}
mark() { sed -n '1s/.* scores \([0-9]*\)\/.*/\1/p' "$tmp/out"; }

enter other-file
lab score
sound=$(mark)
cp mm.c mine.c
cp mm.c naive.c
echo '#error only the starter' >mm.c
touch -t 200001010000 mm.c
for rules in 'mdriver: mdriver.o mine.o memlib.o' \
    'all: naive-driver mdriver\nnaive-driver: mdriver.o naive.o memlib.o; $(CC) -o $@ $^\nmdriver: mdriver.o mine.o memlib.o' \
    'all: mm.o mdriver\nmdriver: mdriver.c mine.c memlib.c; $(CC) $(CFLAGS) -o $@ $^' \
    'mdriver: mdriver.o mm.o memlib.o\nmm.c: mine.c; cp $< $@'; do
    printf "CC = %s\nCFLAGS = -Iinclude -O2\n$rules\n" "$CC" >Makefile
    lab score
    prints "^mine.c scores $sound/"
    warns 'the Makefile builds the allocator from mine.c.*not mm.c'
done
finish "the file is the one that the Makefile links into its driver"

enter missing
rm data/graded/space.rep
lab score
prints '^mm.c scores [0-9]+/100\*? \(partial\)'
prints 'leaves out 1 of the 3 graded traces: space.rep is missing'
expect not grep -q 'cannot open' "$tmp/err"
lab score --json
prints '"partial": true'
lab handin
exits 0
prints '^skipped: 1 of the 3 graded traces, which is missing: space.rep$'
expect [ -f handin/mm.c ]
finish "a score that lacks a graded trace says so, and the hand-in is written"

enter unused
edit explicit '' 'static void checkheap(void) { next_blok(head); }'
cp "$mine" mm.c
lab score
exits 0
expect [ "$(mark)" = "$sound" ]
prints_in_order "warning: mm.c:$(line_of next_blok): this line uses next_blok.*does not link"
edit explicit '' 'static void checkheap(void) { next_blok(head); }' '    coalesce(ptr);' '    coalesce((char *)ptr + 8);'
lab why --mm "$mine"
exits 1
prints ' ran these'
finish "an unused checker that does not link costs neither a mark nor a report"

edit explicit '    coalesce(ptr);' '    coalesse(ptr);'
lab score --mm "$mine"
exits 2
warns "mine.c:$(line_of coalesse): this line uses coalesse, which is not defined.* coalesce$"
expect not grep -q -e --with "$tmp/err"
finish "an undefined name gets its line, and the name that was meant"

for headers in 'mm.h memlib.h' mm.h; do
    rm -rf "$tmp/parts" && mkdir -p "$tmp/parts/src" "$tmp/parts/include" "$tmp/parts/.git" && cd "$tmp/parts" || exit
    for header in $headers; do cp "$tmp/unused/include/$header" include; done
    echo '#define OWN_CHUNK 8192' >>include/mm.h
    edit explicit 'size > CHUNK ? size : CHUNK' 'size > OWN_CHUNK ? size : OWN_CHUNK'
    cp "$mine" src/mm.c
    lab score --json tiny
    prints '"heap_bytes": 8208'
    cd src && lab score --json tiny
    prints '"heap_bytes": 8208'
    cd "$tmp" && lab score --json --mm parts/src/mm.c tiny
    prints '"heap_bytes": 8208'
done
finish "a folder with src and include, and no Makefile, uses its own mm.h"

enter revisions
edit explicit 'size > CHUNK ? size : CHUNK' 'size > OWN_CHUNK ? size : OWN_CHUNK' 'static char *head;' '#include "own.h"
#include "deep/more.h"
static char *head;'
cp "$mine" mm.c
mkdir include/deep
echo '#define OWN_CHUNK (4096 * MORE)' >own.h
echo '#define MORE 1' >include/deep/more.h
if git init -q . 2>/dev/null; then
    git add mm.c own.h include/deep
    git -c user.name=test -c user.email=test commit -qm first
    for header in own.h include/deep/more.h; do
        cp $header "$tmp/kept.h"
        sed 's/4096/16384/; s/MORE 1/MORE 4/' "$tmp/kept.h" >$header
        lab diff
        exits 0
        prints '^Utilization changed by -[1-9]'
        cp "$tmp/kept.h" $header
    done
    git add Makefile && git -c user.name=test -c user.email=test commit -qm second
    cp "$root/baselines/book/implicit.c" new.c
    sed 's/ mm\.o / new.o /' Makefile >Makefile.new && mv Makefile.new Makefile
    lab diff
    prints '^new.c scores .* Before, mm.c at HEAD scored'
    finish "diff builds a revision from the file and the headers that it had"
else
    echo 'skip diff with the headers of a revision: git is not installed'
fi

mkdir "$tmp/no-git"
for folder in $(echo "$PATH" | tr : ' '); do ln -s "$folder"/* "$tmp/no-git" 2>/dev/null; done
rm -f "$tmp/no-git/git"
run env PATH="$tmp/no-git" "$malloclab" diff
exits 2
warns 'git is missing'
finish "diff says so if git is missing"

mkdir "$tmp/settings-folder" && cd "$tmp/settings-folder" && cp "$root/baselines/book/explicit.c" mm.c || exit
printf '\357\273\277alignment=16\r\n  \r\n\t# a remark\r\n  heap_limit\302\240=   3M  \r\nutil_wieght = 1\r\n' >own.facts
lab course --record --handout own.facts
exits 0
prints_in_order 'alignment = 16\|heap_limit = 3145728\|'
warns 'own.facts:5: util_wieght is unknown.* util_weight$'
printf '\357\273\277\r\n FACT_heap_limit = 3M \r\nALIGMENT=16\r\nscale=50\r\n' >.malloclab
lab score --json tiny
exits 0
prints '"alignment": 8, "max_heap": 3145728'
warns '.malloclab:3: ALIGMENT is unknown.* ALIGNMENT$'
warns '.malloclab:4: scale is unknown.* FACT_scale$'
lab use --m64
expect grep -q '^ALIGMENT=16$' .malloclab
rm .malloclab
finish "records and settings take any spacing, CRLF and a BOM, and warn of an unknown name"

edit explicit '    head = NULL;' '    dbg(not C); head = (char *)(ONE - 1);'
run "$malloclab" --mm "$mine" --cflags "${MM_DEFINES:-} -Ddbg(x)= -DONE=(1|1&1) -DA=\$(touch\ ran) -DB=;touch -DC=\`ran\`>ran" tiny
exits 0
run "$malloclab" --mm "$mine" --cflags "-DQUOTE='" tiny
exits 2
warns 'quote that is not closed'
[ "$CFLAGS" != '-O2 -g' ] || { run "$malloclab" --cc "$CC; touch ran" tiny && exits 2; }
expect [ ! -e ran ]
finish "the text of --cflags and --cc reaches no shell as code"

long=$tmp/a-folder-with-a-long-name/inside-another-with-a-long-name/and-a-third-one-with-a-long-name
mkdir -p "$long" && cp mm.c "$long"
lab score --mm "$long/mm.c" tiny
prints '^\.\.\..*/mm.c scores [0-9]+/100: [0-9.]+ points for utilization of [0-9.]+%, and [0-9.]+ for [0-9]+ Kops\.$'
finish "a long path is shortened, and no figure is"

run sh -c 'trap "" XFSZ; "$0" course >/dev/null; ulimit -f 1; exec "$0" new --force' "$malloclab"
exits 2
warns 'mm.c: .*nothing was changed'
expect cmp -s mm.c "$root/baselines/book/explicit.c"
expect [ "$(echo mm.c*)" = mm.c ]
finish "new --force leaves mm.c as it was if the starter cannot be written"
