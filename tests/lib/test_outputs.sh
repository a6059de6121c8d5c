#!/bin/sh
# The one rule for what an output may replace.
. tests/support/lib.sh
cd "$tmp" || exit
cp "$root/traces/tiny.rep" in.rep

# usage: writes COMMAND FILE [OPTION]
writes() {
    case $1 in
    plot) run "$mdriver" -V ${3:-} -f in.rep --plot "$2" ;;
    save) printf 'a 0 8\nsave %s\n' "$2" >script && run "$mdriver" --shell ${3:-} <script ;;
    gen) run "$tracetool" gen coalesce --count 1 ${3:-} -o "$2" ;;
    fix) run "$tracetool" fix in.rep ${3:-} -o "$2" ;;
    record) run "$tracetool" record ${3:-} -o "$2" -- sh -c 'echo Testing' ;;
    esac
}

for command in plot save gen fix record; do
    if [ $command = record ] && ! can_record; then
        echo "skip record: it needs Linux"
        continue
    fi
    [ $command = plot ] && own=html || own=rep
    echo 'int work;' >mm.c
    ln -sf mm.c link.$own
    for file in mm.c link.$own; do
        writes $command $file
        exits 2
        expect grep -q -e "$file: .*--force" "$tmp/out" "$tmp/err"
        never_prints '^Testing'
    done
    expect [ "$(cat mm.c)" = 'int work;' ]
    writes $command mm.c --force
    exits 0
    expect not grep -q 'int work;' mm.c
    finish "$command: refuses another kind of file before any work, unless forced"

    : >empty
    echo old >old.$own
    [ $own != html ] || cp mm.c old.html # a page is known by what it holds, and not by its name
    for file in empty old.$own mm.c; do
        writes $command $file
        exits 0
        expect [ "$(wc -l <$file)" -gt 4 ]
    done
    finish "$command: replaces an empty file, its own extension and its own kind"
done

for command in plot save gen fix; do
    cp "$root/mm.c" mine.c
    writes $command mine.c --force
    exits 2
    expect cmp -s "$root/mm.c" mine.c
done
finish "not even --force replaces an allocator's source"

for command in save gen fix; do
    rm -f hour.rep*
    echo 'a 0 77' >hour.rep
    writes $command hour.rep
    expect grep -q 'to hour.rep$' "$tmp/out"
    warns 'is kept as .*hour.rep.kept$'
    expect [ "$(cat hour.rep.kept)" = 'a 0 77' ]
    writes $command hour.rep
    expect [ ! -e hour.rep.kept2 ]
done
finish "a trace that is replaced by another is kept beside it, and both files are named"

cp in.rep in.html
run "$mdriver" --force -f in.html --plot ./in.html
exits 2
expect cmp -s in.rep in.html
printf 'load in.rep 1\nsave --force in.rep\n' >script
run "$mdriver" --shell <script
exits 2
if can_record; then
    run "$tracetool" record -o in.rep -- cat in.rep
    exits 2
fi
expect cmp -s in.rep in.html
echo 'A 7 8' >in.txt
run "$tracetool" fix in.txt -o in.txt
expect grep -qx 'a 0 8' in.txt
finish "an input is never replaced, except by fix"
