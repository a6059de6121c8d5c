#!/bin/sh
# malloclab diff, and make versus.
. tests/support/lib.sh
needs_alignment 8
mkdir "$tmp/traces" "$tmp/repo"
printf 'a 0 4000\na 1 4000\nf 0\nf 1\na 2 7000\n' >"$tmp/traces/merge.rep"
cp traces/tiny.rep "$tmp/traces/it's \"tiny\".rep"
edit implicit 'coalesce(ptr);' ''
old="$tmp/old one.c"
cp "$mine" "$old"
edit implicit

make_apart MM="$mine" "$tmp/build/mdriver"
cp "$tmp/build/mdriver" "$tmp/driver-before"
make_apart versus MM="$mine" OLD="$old" TRACES="$tmp/traces"
exits 0
prints '^merge.rep +52\.6% +97\.5% +\+44\.9 \| +[-+][0-9.]+% \| +[0-9]+ +[0-9]+ (within the noise|[0-9.]+ times as (fast|slow))$'
prints "^it's \"tiny\".rep "
prints_in_order '^[^|]*mine.c scores [0-9.]+/100\. Before, [^|]*old one.c scored [0-9.]+\.\|Utilization changed by \+[0-9.]+ points'
expect cmp -s "$tmp/build/mdriver" "$tmp/driver-before"
finish "make versus has a row for each trace and both scores, and leaves the driver as it was"

edit implicit 'set_tags(block, size, 1);' 'set_tags(block, size, 0);'
cp baselines/book/implicit.c "$old"
printf 'a 0 100\na 1 8\n' >"$tmp/traces/pair.rep"
make_apart versus MM="$mine" OLD="$old" TRACES="$tmp/traces"
warns 'Error 1'
prints '^pair.rep +[0-9.]+% +fails +- '
prints 'mine.c scores 0.0/100, as it fails'
finish "make versus shows a trace that one version fails"

if git -C "$tmp/repo" init -q 2>/dev/null; then
    cp "$old" "$tmp/repo/mm.c"
    git -C "$tmp/repo" add mm.c
    git -C "$tmp/repo" -c user.name=test -c user.email=test commit -qm first
    echo '/* a comment */' >>"$tmp/repo/mm.c"
    cd "$tmp/repo" && lab diff --traces "$tmp/traces" && cd "$root" || exit
    prints 'Before, mm.c at HEAD scored'
    prints '^all traces .* \+0\.0 \| .* \+0\.0% \|'
    expect [ "$(git -C "$tmp/repo" status --porcelain)" = ' M mm.c' ]
    finish "diff compares with HEAD, and leaves the working tree as it was"
else
    echo 'skip diff with a revision: git is not installed'
fi

make_apart versus MM="$mine" OLD='no such; thing'
exits 2
warns 'no such; thing is neither a file nor a revision'
make_apart versus MM="$mine"
warns 'say what to compare'
finish "make versus says what is wrong with OLD"

# The emulator stands in for both drivers, and gives each the next of its speeds.
cat >"$tmp/fake" <<'END'
speeds=${0%/*}/${1##*/}
kops=0
case $* in *time*) kops=$(sed 1q "$speeds") && sed 1d "$speeds" >"$speeds.rest" && mv "$speeds.rest" "$speeds" ;; esac
echo "{\"traces\": [{\"path\": \"t\", \"kops\": $kops}], \"totals\": {\"kops\": $kops}}"
END
# usage: timed_as 'OLD SPEEDS' 'NEW SPEEDS'
timed_as() {
    echo "$1" | tr ' ' '\n' >"$tmp/old" && echo "$2" | tr ' ' '\n' >"$tmp/new"
    make_apart versus MM="$mine" OLD="$old" RUN="sh $tmp/fake"
}
timed_as '100 110 130 105 120' '125 140 150 135 145'
prints '^t .* 110 +140 within the noise$'
timed_as '100 110 130 105 120' '220 210 230 215 225'
prints '^t .* 110 +220 2\.00 times as fast$'
finish "a difference in speed counts only if the runs do not overlap"
