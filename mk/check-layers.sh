#!/bin/sh
# usage: check-layers.sh [ROOT]
# Fails if a folder of the driver includes a header from one below it, or tracetool one past trace/.
set -u
cd "${1:-.}" || exit
status=0

# usage: only FOLDER ALLOWED, where ALLOWED is like base|trace
only() {
    wrong=$(grep -rnE '^ *# *include *"(driver/|tools/|\.\./)' "$1" |
        grep -vE "\"(driver/($2)|$1)/[^/]*\"")
    [ -z "$wrong" ] && return
    printf '%s\n' "$wrong" | sed "s#\$# ($1 may use only $2)#" >&2
    status=1
}

allowed=
for folder in base trace run explain report; do
    allowed=${allowed:+$allowed|}$folder
    [ ! -d driver/$folder ] || only driver/$folder "$allowed"
done
only tools/tracetool 'base|trace'
for path in driver/*; do
    case "|$allowed|" in
    *"|${path#driver/}|"*) ;;
    *) echo "$path is in none of the driver's folders" >&2 && status=1 ;;
    esac
done
exit $status
