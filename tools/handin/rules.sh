# shellcheck shell=sh
# rules.sh - part of handin.sh: the course's rules. Each function prints a line per violation.

memory_calls='malloc calloc realloc reallocarray free cfree valloc pvalloc memalign posix_memalign
aligned_alloc strdup strndup asprintf vasprintf getline getdelim brk sbrk mmap mmap64 munmap mremap
mprotect madvise shmget shmat syscall dlsym __libc_malloc __libc_calloc __libc_realloc __libc_free'

complain() {
    printf '%s: %s\n' "$MM_FILE" "$1"
}

# usage: forbidden_calls OBJECT
forbidden_calls() {
    nm -P -u "$1" | while read -r symbol _; do
        [ "$(uname -s)" != Darwin ] || symbol=${symbol#_}
        case $symbol in
        mem_sbrk | mem_heap_lo | mem_heap_hi | mem_heapsize | mem_pagesize) ;;
        mem_*) complain "calls $symbol, which is not for an allocator to call" ;;
        esac
        for call in $memory_calls; do
            [ "$symbol" != "$call" ] || complain "calls $call; memory must come from memlib alone"
        done
    done
}

# usage: checker_calls ASSEMBLY
# Follows the calls from the public functions. Calls that are compiled out are not in the assembly.
checker_calls() {
    awk '
        function visit(name,    callees, count, i) {
            if (seen[name]++) return
            count = split(uses[name], callees, " ")
            for (i = 1; i <= count; i++) {
                if (!(callees[i] in uses) || callees[i] == name) continue
                if (tolower(callees[i]) !~ /^mm_check|check_?heap|heap_?check/) visit(callees[i])
                else if (!told[name, callees[i]]++) print name " calls the checker " callees[i]
            }
        }
        /^[A-Za-z_][A-Za-z0-9_]*:/ { current = $1; gsub(/^_|:.*/, "", current); uses[current] = "" }
        /^[ \t]+(call|jmp|b|jal|tail)/ { callee = $2; gsub(/^_|@.*/, "", callee); uses[current] = uses[current] " " callee }
        END { visit("mm_init"); visit("mm_malloc"); visit("mm_free"); visit("mm_realloc") }
    ' "$1" | while read -r line; do complain "$line; turn that off before handing in"; done
}

# usage: function_macros SOURCE
function_macros() {
    awk 'sub(/^[ \t]*#[ \t]*define[ \t]+/, "") && /^[A-Za-z0-9_]+\(/ {
        sub(/\(.*/, "")
        print ENVIRON["MM_FILE"] ":" NR ": " $0 " is a function-like macro, which the 2016 handout forbids"
    }' "$1"
}

# usage: excess_globals OBJECT
excess_globals() {
    bytes=$(nm -P -t d "$1" | awk '$2 ~ /^[bBdDC]$/ && $1 != "team" { n += $4 } END { print n + 0 }')
    [ "$bytes" -le 128 ] || complain "has $bytes bytes of globals; the 2016 handout allows 128"
}
