#!/bin/sh
# What the docs show and list is what the product does.
. tests/support/lib.sh

sed -n '/^### A worked example/,/^## 3/p' docs/design.md |
    sed -n '/^```console/,/^```$/{/^```/!p;}' >"$tmp/example"
sed -n 's/^mm> //p' "$tmp/example" >"$tmp/in"
grep -v '^mm> ' "$tmp/example" >"$tmp/shown"
if [ "$ALIGNMENT" = 8 ]; then
    run "$mdriver" --shell <"$tmp/in"
    exits 0
    expect [ "$(grep -c '^[afr] ' "$tmp/in")" = 12 ]
    grep -v -e '^live ids:' -e '^  id ' "$tmp/out" >"$tmp/real"
    expect diff "$tmp/shown" "$tmp/real"
    finish "the worked example is the shell's real output"
else
    echo "skip the worked example, which is drawn at 8-byte alignment"
fi

# usage: replay <EXAMPLES. An example is `$ malloclab ...` and then lines of its output. Three dots
# stand for what is left out.
replay() {
    while IFS= read -r shown; do
        case $shown in
        '$ malloclab '*)
            # shellcheck disable=SC2086 # a command's words
            set -- ${shown#'$ malloclab '}
            case $1 in --* | tiny) set -- score "$@" ;; esac
            lab "$@" </dev/null
            ;;
        ... | '```') ;;
        *) expect grep -qF -e "${shown%...}" "$tmp/out" ;;
        esac
    done
}

examples() { sed -n '/^\$ malloclab /,/^```$/p' >"$tmp/examples"; }

for page in README.md docs/*.md; do
    [ "$ALIGNMENT" = 8 ] || break
    [ "$page" != docs/guide.md ] || continue
    examples <"$page"
    replay <"$tmp/examples"
    [ ! -s "$tmp/examples" ] || finish "the examples in $page are real output"
done

# usage: guide NUMBER. Replays the examples in that part of the guide.
guide() {
    sed -n "/^## $1\./,/^## $(($1 + 1))\./p" "$root/docs/guide.md" | examples
    expect [ -s "$tmp/examples" ]
    replay <"$tmp/examples"
}

if [ "$ALIGNMENT" = 8 ]; then
    mkdir "$tmp/lab" && cd "$tmp/lab" || exit
    "$malloclab" use --fact speed_max=1 >/dev/null # so that no point depends on measured speed
    guide 1
    edit explicit '        unlink_block(next_block(block));' ''
    cp "$mine" mm.c
    guide 2
    cp "$root/baselines/book/explicit.c" mm.c
    guide 3
    guide 4
    cp mm.c before.c
    edit explicit '    void *moved = mm_malloc(bytes);' '    size_t size = aligned(TAGS + bytes), own = size_of(ptr);
    if (bytes && size <= own) return ptr;
    size_t room = own + (is_allocated(next_block(ptr)) ? 0 : size_of(next_block(ptr)));
    if (bytes && bytes <= REQUEST_MAX &&
        (size <= room || (!size_of((char *)ptr + room) && (intptr_t)mem_sbrk((int)(size - room)) != -1))) {
        if (room > own) unlink_block(next_block(ptr));
        set_tags(ptr, size > room ? size : room, 1);
        if (size > room) *header(next_block(ptr)) = 1;
        return ptr;
    }
    void *moved = mm_malloc(bytes);'
    cp "$mine" mm.c
    guide 5
    guide 6
    cd "$root" || exit
    finish "the guide's lab, from new to handin, is real output"
fi

for fact in $("$malloclab" course --record | sed 's/ =.*//'); do
    expect grep -q "^| [^|]*\`$fact\`" docs/handouts.md
done
finish "every fact about a course is described"

run "$mdriver" --help
for option in $(sed -n 's/^  \(--[a-z-]*\).*/\1/p' "$tmp/out"); do
    expect grep -qw -e "$option" docs/*.md
done
finish "every long option of mdriver is described"

for page in README.md docs/*.md traces/README.md; do
    for link in $(grep -o '](\([^)]*\))' "$page" | sed 's/^](//; s/)$//'); do
        file=${link%%#*}
        target=$(dirname "$page")/${file:-${page##*/}}
        expect [ -e "$target" ]
        [ "$file" = "$link" ] ||
            expect grep -qix "#* $(echo "${link#*#}" | sed 's/-/,*[ -]/g')" "$target"
    done
done
finish "every link leads to a file, and to a heading in it"
