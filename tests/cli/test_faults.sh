#!/bin/sh
# What is said beside a fault: the allocator's own output, and the retries.
. tests/support/lib.sh
needs_alignment 8
cd "$tmp" || exit
awk 'BEGIN { for (i = 1; i <= 3000; i++) print "a", i, i % 50 + 1; print "r 7 4000" }' >long.rep
short_copy() { edit explicit 'payload < bytes ? payload : bytes' 'payload / 4' "$@"; }

short_copy 'void *mm_malloc(size_t bytes) {' 'void *mm_malloc(size_t bytes) {
    fprintf(bytes % 2 ? stdout : stderr, "asked for %zu\n", bytes);'
lab score --mm "$mine" long.rep
exits 1
prints_in_order '^[^|]* fails 1 of 1.*printed last[^|]*\|  \| asked for 48\|  \| asked for 49\|  \| asked for 50\|  \| asked for 1\|  \| asked for 4000\|'
prints 'These [0-9] ops are enough'
expect [ "$(cat "$tmp/out" "$tmp/err" | grep -c 'asked for [0-9]')" = 5 ]
lab score --mm "$mine" --show-output long.rep
expect [ "$(cat "$tmp/out" "$tmp/err" | grep -c '^asked for [0-9]')" = 3001 ]
finish "only the last lines that an allocator printed are shown, in order, unless all are asked for"

lab score --mm "$mine" tiny
exits 0
prints_in_order '^[^|]* scores .*the allocator prints.*--show-output.*"asked[| ]+for[| ]+[0-9]+"'
finish "a valid run says that the allocator printed"

short_copy '    head = NULL;' '    head = NULL; printf("no newline");'
lab score --mm "$mine" long.rep
prints '^  \| no newline$'
edit explicit 'void mm_free(void *ptr) {' 'void mm_free(void *ptr) { while (ptr) puts("again");'
lab score --mm "$mine" --timeout 0.2 tiny
exits 1
prints_in_order 'timed out.*  \| again'
expect [ "$(wc -l <"$tmp/out")" -le 70 ]
finish "the last lines are found long before the fault, and in an endless loop"

edit explicit '    head = NULL;' '    head = NULL; memset(start + ALIGNMENT + prologue_size, 0, 4);' \
    'links(block)->next = head;' '{ volatile uint32_t half = (uint32_t)(uintptr_t)head; (void)half; } links(block)->next = head;'
for course in '' classic; do
    lab why --mm "$mine" --handout "$course" tiny
    exits 1
    never_prints 'built for 32 bits'
done
prints "^To run it in a debugger: malloclab debug .*--handout classic --strict "
lab score --mm "$mine" --handout classic --strict tiny
prints_in_order 'scores 0/100.*With --strict, our checks count'
finish "a fault that only our checks see is retried under them, and its command asks for them"

# One trace leaves a word in the heap's padding, on which the next one crashes.
edit explicit '    void *moved = mm_malloc(bytes);' '    *(uint32_t *)mem_heap_lo() = 2;
    void *moved = mm_malloc(bytes);' 'void mm_free(void *ptr) {' 'void mm_free(void *ptr) {
    if (*(uint32_t *)mem_heap_lo() == 2 && size_of(ptr) > 3000) return (void)*(volatile int *)8;'
printf 'a 0 8\nr 0 16\n' >first.rep
printf 'a 0 3500\nf 0\n' >second.rep
lab score --mm "$mine" --handout classic first.rep second.rep
prints_in_order 'fails 1 of 2.*bytes[| ]+that[| ]+earlier[| ]+traces[| ]+left'
never_prints "heap's address|built for 32 bits|malloclab debug"
finish "a failure on the bytes that an earlier trace left is explained on those, and is not retried without them"

# The book's driver fills id 0 with zeros, so a short copy of it shows only on a heap that was used.
short_copy
printf 'a 1 3000\n' >used.rep
printf 'a 0 100\nr 0 200\na 1 100\nr 1 200\n' >zeros.rep
lab score --mm "$mine" --handout classic used.rep zeros.rep
prints "mine.c:$(line_of 'payload / 4') in mm_realloc copies"
never_prints 'undefined'
finish "a failure that would come later on a new heap still gets its line"

for failure in 'if (++calls > 100) return NULL;|mm_malloc returned NULL for [0-9]+ bytes in op' \
    'calls += 0;|mm_init failed'; do
    edit explicit 'void *mm_malloc(size_t bytes) {' "void *mm_malloc(size_t bytes) { static int calls; ${failure%|*}" \
        '    head = NULL;' '    head = NULL; static int starts; if (++starts > 100) return -1;'
    lab score --mm "$mine" --handout classic tiny
    exits 1
    prints_in_order "scores 0/100.*${failure#*|}.*while being timed"
    never_prints 'undefined'
done
finish "a call that fails only while it is timed fails the trace"

edit explicit '#include <string.h>' '#include <stdlib.h>
#include <string.h>' '    coalesce(ptr);' '    exit(7);'
lab score --mm "$mine" tiny
prints 'called exit\(7\)'
never_prints 'exit\(1\)'
finish "a report does not make up an exit status"

edit explicit '' 'int mm_check(void) { return head == NULL; }'
lab score --mm "$mine" --handout classic --fact speed_max=1 tiny
sed 's/:.*//;q' "$tmp/out" >score.txt
lab check --mm "$mine" --handout classic --fact speed_max=1 tiny
exits 1
expect grep -qF -f score.txt "$tmp/out"
prints 'mm_check found the heap inconsistent'
lab check --mm "$mine" tiny
exits 1
never_prints 'scores'
finish "a checker that complains fails check, and changes no score"
