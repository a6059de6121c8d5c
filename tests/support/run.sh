#!/bin/sh
# usage: run.sh TEST...
# Runs test programs and scripts, which print `ok NAME`, `FAIL NAME` or `skip NAME` for each case.
# One runs on each processor. `make test` passes its settings in the environment.
set -u

# Passes on the first case whose name holds $CASE, with its remarks. The test ends soon after that.
one_case() {
    remarks=
    while IFS= read -r line; do
        case $line in
        'ok '*"$CASE"* | 'FAIL '*"$CASE"* | 'skip '*"$CASE"*) printf '%s%s\n' "$remarks" "$line" && return ;;
        'ok '* | 'FAIL '* | 'skip '*) remarks= ;;
        *) remarks="$remarks$line
" ;;
        esac
    done
    printf '%sskip %s, which has no such case\n' "$remarks" "$1"
}

start() { case $1 in *.sh) sh "$1" ;; *) $RUN "$1" ;; esac 2>&1 </dev/null; }

if [ "${1:-}" = --one ]; then
    log=$LOGS/$(echo "$2" | tr / -)
    if [ -n "${CASE:-}" ]; then start "$2" | one_case "$2"; else start "$2"; fi >"$log"
    status=$?
    if ! grep -q '^FAIL ' "$log" && { [ $status != 0 ] || ! grep -Eq '^(ok|skip) ' "$log"; }; then
        echo "FAIL $2 did not run to its end (exit status $status)" >>"$log"
    fi
    printf '%s\n' "$(echo "$2: $(grep -c '^ok ' "$log") ok"; grep -v '^ok ' "$log" | sed 's/^/    /')"
    exit
fi

[ $# != 0 ] || { echo 'No test has such a name.' >&2 && exit 2; }
LOGS=$(mktemp -d) || exit
export LOGS
trap 'rm -rf "$LOGS"' EXIT
printf '%s\n' "$@" | xargs -n 1 -P "$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)" sh "$0" --one

passed=$(cat "$LOGS"/* | grep -c '^ok ')
failed=$(cat "$LOGS"/* | grep -c '^FAIL ')
failed=$((failed + $# - $(find "$LOGS" -type f | wc -l)))
echo "$passed passed, $failed failed"
[ "$failed" = 0 ] && { [ -z "${CASE:-}" ] || [ "$passed" != 0 ]; }
