#!/bin/sh
# usage: use.sh FILE BUILD [NAME...]
# Remembers each named setting in FILE, from USE_NAME in the environment, and shows them all.
# An empty value forgets the setting.
set -eu
file=$1 build=$2
shift 2
settings=$(cat "$file" 2>/dev/null || true)

refuse() {
    printf 'make use: %s; nothing was changed\n' "$1" >&2
    exit 2
}

for name in "$@"; do
    value=$(printenv "USE_$name" || true)
    case $name=$value in
    *'
'*) refuse "$name must be one line" ;;
    *= | M32=[01] | ALIGNMENT=8 | ALIGNMENT=16 | HANDOUT=* | MM_EXTRA=* | FACT_*) ;;
    MM=*) [ -f "$value" ] || refuse "there is no file $value" ;;
    *) refuse "$name cannot be $value" ;;
    esac
    settings=$(printf '%s\n' "$settings" | sed "/^$name=/d"; [ -z "$value" ] || printf '%s=%s\n' "$name" "$value")
done

settings=$(printf '%s\n' "$settings" | sed '/^$/d')
if [ -z "$settings" ]; then
    rm -f "$file"
    echo 'Nothing is remembered. Try `make use MM=mine.c` or `make use HANDOUT=folder`.'
else
    [ $# = 0 ] || { printf '%s\n' "$settings" >"$file.new" && mv "$file.new" "$file"; }
    printf '%s\n' "$settings"
    echo '`make use NAME=` forgets one of these, and `make forget` all.'
fi
# What is remembered now says what is meant, whatever ./mdriver was built with before.
for name in "$@"; do
    [ -z "$(printenv "USE_$name" || true)" ] || rm -f "$build/built-with-$name"
done
