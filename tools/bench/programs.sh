#!/bin/sh
# usage: programs.sh BENCH MM.SO
# Runs real programs on the system's malloc, on mm.so and on mimalloc: `make bench-programs`.
set -u
bench=$1 library=$2
work=$(mktemp -d) || exit
trap 'rm -rf "$work"' EXIT
export PYTHONMALLOC=malloc
python=$(python3 -c 'import sys; print(sys.executable)' 2>/dev/null) || python=python3

# usage: job NAME COMMAND...
job() {
    if command -v "$2" >/dev/null; then
        "$bench" --program "$library" "$@" || status=1
    else
        echo "$1: skipped: $2 is not installed"
    fi
}

status=0
printf '%-22s | %15s | %27s | %27s\n' '' system mm.so mimalloc
printf '%-22s | %7s %7s' program seconds MiB
printf ' | %7s %7s %5s %5s' seconds MiB time peak seconds MiB time peak
echo
job 'Python: a large dict' "$python" -c 'd = {str(i): (i, str(i) * 3) for i in range(1500000)}'
job 'Python: JSON' "$python" -c 'import json
rows = [{"id": i, "name": "x" * (i % 40), "tags": list(range(i % 7))} for i in range(150000)]
for _ in range(2): rows = json.loads(json.dumps(rows))'
job 'Python: syntax trees' "$python" -c 'import argparse, ast, inspect
text = inspect.getsource(argparse)
trees = [ast.parse(text) for _ in range(30)]'
# shellcheck disable=SC2016 # Perl's variables
job 'Perl: a hash of arrays' perl -e 'my %h;
for my $i (1 .. 600000) { $h{"k$i"} = [$i, "x" x ($i % 90)]; delete $h{"k" . int($i / 2)} if $i % 3 == 0 }'
job 'SQLite: an index' sqlite3 :memory: 'create table t(a, b);
with recursive c(x) as (select 1 union all select x + 1 from c where x < 600000)
insert into t select x, hex(x * x * x) from c; create index i on t(b);'
job 'jq: grouping' jq -n '[range(200000) | {id: ., name: tostring}] | group_by(.id % 97) | length'
job 'the C compiler on mm.c' cc -O2 -I. -c mm.c -o "$work/mm.o"
echo
echo 'Each figure is the best of 5 runs, taken in turns. "time" and "peak" are multiples of the'
echo "system's time and peak memory, so less is better."
exit $status
