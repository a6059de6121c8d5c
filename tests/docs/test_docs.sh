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

# An example is `$ malloclab ...` and then lines of its output. Three dots stand for what is left out.
for page in README.md docs/*.md; do
    [ "$ALIGNMENT" = 8 ] || break
    sed -n '/^\$ malloclab /,/^```$/p' "$page" >"$tmp/examples"
    while IFS= read -r shown; do
        case $shown in
        '$ malloclab '*)
            # shellcheck disable=SC2086 # a command's words
            set -- ${shown#'$ malloclab '}
            case $1 in --*) set -- score "$@" ;; esac
            lab "$@" </dev/null
            ;;
        ... | '```') ;;
        *) expect grep -qF -e "${shown%...}" "$tmp/out" ;;
        esac
    done <"$tmp/examples"
    [ ! -s "$tmp/examples" ] || finish "the examples in $page are real output"
done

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
