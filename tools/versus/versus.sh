#!/bin/sh
# usage: versus.sh FOLDER
# `make versus`: compares the allocator in $MM_FILE with $OLD_VERSION, a file or a git revision.
# It builds and runs both under FOLDER.
set -u
work=$1
rounds=5
fail() { printf 'versus: %s\n' "$*" >&2 && exit 2; }

[ -n "$OLD_VERSION" ] ||
    fail "say what to compare $MM_FILE with: OLD=other.c, or a git revision such as OLD=HEAD"
[ -f "$MM_FILE" ] || fail "$MM_FILE: no such file"
rm -rf "$work" && mkdir -p "$work/revision" || exit

old=$OLD_VERSION old_name=$OLD_VERSION
if [ ! -f "$old" ]; then
    folder=$(dirname -- "$MM_FILE") name=$(basename -- "$MM_FILE")
    case $OLD_VERSION in -*) fail "there is no file $OLD_VERSION" ;; esac
    git -C "$folder" rev-parse -q --verify "$OLD_VERSION^{commit}" >/dev/null 2>&1 ||
        fail "$OLD_VERSION is neither a file nor a revision of a git repository that holds $MM_FILE"
    old=$work/revision/$name old_name="$MM_FILE at $OLD_VERSION"
    git -C "$folder" show "$OLD_VERSION:./$name" >"$old" 2>/dev/null ||
        fail "the revision $OLD_VERSION has no $MM_FILE"
    # The file may include headers of its own, which may have changed too.
    git -C "$folder" ls-tree --name-only "$OLD_VERSION" | grep '\.h$' | while read -r header; do
        git -C "$folder" show "$OLD_VERSION:./$header" >"$work/revision/$header"
    done
fi
sh mk/build-driver.sh "$work/old" "$old" || fail "$old_name does not build"
sh mk/build-driver.sh "$work/new" "$MM_FILE" || fail "$MM_FILE does not build"

# usage: score old|new ROUND [OPTION]. An exit status of 1 only says that a trace failed.
score() {
    $OUR_RUN "$work/$1/mdriver" -a --json ${3:-} ${GIVEN_TRACES:+-t "$GIVEN_TRACES"} \
        >"$work/$1/$2.json" 2>"$work/$1/errors"
    grep -q '"totals"' "$work/$1/$2.json" || { cat "$work/$1/errors" >&2 && exit 2; }
}

score old 0 --explain
score new 0 --explain
grep '^mdriver: \|: error: ' "$work/new/errors" >&2
round=1
while [ $round -le $rounds ]; do
    [ ! -t 2 ] || printf '\rtiming round %s of %s' $round $rounds >&2
    if [ $((round % 2)) = 1 ]; then order='new old'; else order='old new'; fi
    for which in $order; do score "$which" $round; done
    round=$((round + 1))
done
[ ! -t 2 ] || printf '\r\033[K' >&2

printf 'old: %s\nnew: %s\n\n' "$old_name" "$MM_FILE"
awk -f tools/versus/table.awk which=old "$work"/old/*.json which=new "$work"/new/*.json
