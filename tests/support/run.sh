#!/bin/sh
# usage: run.sh TEST...
# Runs test programs and scripts, which print `ok NAME`, `FAIL NAME` or `skip NAME` for each test.
# `make test` passes its settings in the environment.
set -u
log=$(mktemp) || exit
trap 'rm -f "$log"' EXIT
passed=0 failed=0

for test in "$@"; do
    case $test in
    *.sh) sh "$test" ;;
    *) $RUN "$test" ;;
    esac >"$log" 2>&1 </dev/null
    status=$?
    oks=$(grep -c '^ok ' "$log")
    if ! grep -q '^FAIL ' "$log" && { [ $status != 0 ] || [ "$oks" = 0 ]; }; then
        echo "FAIL $test did not run to its end (exit status $status)" >>"$log"
    fi
    echo "$test: $oks ok"
    grep -v '^ok ' "$log" | sed 's/^/    /'
    passed=$((passed + oks))
    failed=$((failed + $(grep -c '^FAIL ' "$log")))
done

echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
