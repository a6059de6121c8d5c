#!/bin/sh
# usage: run.sh TEST...
# Runs test programs and scripts, which print `ok NAME`, `FAIL NAME` or `skip NAME` for each test.
# One runs on each processor. `make test` passes its settings in the environment.
set -u
LOGS=$(mktemp -d) || exit
export LOGS
trap 'rm -rf "$LOGS"' EXIT

# shellcheck disable=SC2016 # for the shell that xargs starts
printf '%s\n' "$@" | xargs -n 1 -P "$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)" sh -c '
    log=$LOGS/$(echo "$0" | tr / -)
    case $0 in *.sh) sh "$0" ;; *) $RUN "$0" ;; esac >"$log" 2>&1 </dev/null
    status=$?
    if ! grep -q "^FAIL " "$log" && { [ $status != 0 ] || ! grep -Eq "^(ok|skip) " "$log"; }; then
        echo "FAIL $0 did not run to its end (exit status $status)" >>"$log"
    fi
    printf "%s\n" "$(echo "$0: $(grep -c "^ok " "$log") ok"; grep -v "^ok " "$log" | sed "s/^/    /")"'

passed=$(cat "$LOGS"/* | grep -c '^ok ')
failed=$(cat "$LOGS"/* | grep -c '^FAIL ')
failed=$((failed + $# - $(find "$LOGS" -type f | wc -l)))
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
