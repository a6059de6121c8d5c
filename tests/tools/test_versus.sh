#!/bin/sh
# make versus.
. tests/support/lib.sh
mkdir "$tmp/traces" "$tmp/repo"
printf 'a 0 4000\na 1 4000\nf 0\nf 1\na 2 7000\n' >"$tmp/traces/merge.rep"
cp traces/tiny.rep "$tmp/traces/it's \"tiny\".rep"
edit implicit 'mark(b, LEN(b), 0); join(b);' 'mark(b, LEN(b), 0); (void)join;'
old="$tmp/old one.c"
cp "$mine" "$old"
edit implicit

make_apart MM="$mine" "$tmp/build/mdriver"
cp "$tmp/build/mdriver" "$tmp/driver-before"
make_apart versus MM="$mine" OLD="$old" TRACES="$tmp/traces"
exits 0
prints '^merge.rep +53\.2% +99\.7% +\+46\.5 \| +[0-9]+ +[0-9]+ +[-+][0-9.]+% \| +[0-9]+ +[0-9]+ (within noise|[-+][0-9.]+%)$'
prints "^it's \"tiny\".rep "
prints_in_order 'Score of the old version: [0-9.]+ \(util\).*Score of the new version: [0-9.]+ \(util\)'
expect cmp -s "$tmp/build/mdriver" "$tmp/driver-before"
finish "make versus has a row for each trace and both scores, and leaves the driver as it was"

edit implicit 'mark(b, n, 1);' 'mark(b, n, 0);'
cp tests/allocators/implicit.c "$old"
printf 'a 0 100\na 1 8\n' >"$tmp/traces/pair.rep"
make_apart versus MM="$mine" OLD="$old" TRACES="$tmp/traces"
prints '^pair.rep +[0-9.]+% +fails +- '
prints '^Score of the new version: 0, as it fails'
finish "make versus shows a trace that one version fails"

if git -C "$tmp/repo" init -q 2>/dev/null; then
    cp "$old" "$tmp/repo/mm.c"
    git -C "$tmp/repo" add mm.c
    git -C "$tmp/repo" -c user.name=test -c user.email=test commit -qm first
    echo '/* a comment */' >>"$tmp/repo/mm.c"
    make_apart versus MM="$tmp/repo/mm.c" OLD=HEAD TRACES="$tmp/traces"
    prints '^old: .*mm.c at HEAD$'
    prints '^all traces .* \+0\.0 \| .* \+0\.0% \|'
    expect [ "$(git -C "$tmp/repo" status --porcelain)" = ' M mm.c' ]
    finish "make versus takes a git revision, and leaves the working tree as it was"
else
    echo 'skip make versus with a revision: git is not installed'
fi

make_apart versus MM="$mine" OLD='no such; thing'
exits 2
warns 'no such; thing is neither a file nor a revision'
make_apart versus MM="$mine"
warns 'say what to compare'
finish "make versus says what is wrong with OLD"

# usage: runs VERSION KOPS...
runs() {
    version=$1
    shift
    for kops; do
        printf '  {"trace": 0, "name": "t", "valid": true, "verdict": "valid", "ops": 1, "util": 1, "kops": %s, "steps": null}\n' "$kops"
    done >"$tmp/$version.json"
}
table() { run awk -f tools/versus/table.awk which=old "$tmp/old.json" which=new "$tmp/new.json"; }
runs old 100 110 130
runs new 125 140 150
table
prints '^t .* 110 +140 within noise$'
runs new 220 210 230
table
prints '^t .* 110 +220 \+100\.0%$'
finish "a difference in speed counts only if the runs do not overlap"
