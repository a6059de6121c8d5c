#!/bin/sh
# usage: probe-mm.sh MM.C COMPILER [FLAG...]
# Prints a -D flag for each optional function that MM.C defines with the type that the driver
# expects. Students declare their checkers in many ways, and only the compiler can tell them apart.
set -eu
source=$1
shift

# A declaration alone is not enough, so look for the function's label in the assembly.
probe() {
    name=$1 type=$2
    shift 2
    if printf '%s\n' "char probe_type[__builtin_types_compatible_p(__typeof__($name), $type) - 1];" \
        "__typeof__($name) *probe_use = $name;" |
        "$@" -w -O0 -g0 -include "$source" -S -x c - -o - 2>/dev/null | grep -q "^_\{0,1\}$name:"; then
        printf ' -DHOOK_%s=%s' "$name" "$name"
    fi
}

probe mm_check 'int(void)' "$@"
probe mm_dump 'void(void)' "$@"
probe mm_reserved 'size_t(void *)' "$@"
