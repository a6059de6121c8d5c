/*
 * hooks.h - what the second copy of mm.c calls. course/compile/instrument.c sends the compiler's,
 * libc's and memlib's calls here, and course/compile/annotate.c adds the calls of the last three.
 */
#ifndef JOURNAL_HOOKS_H
#define JOURNAL_HOOKS_H

#include <stddef.h>

#define INSTRUMENTED_SIZES(each) each(1) each(2) each(4) each(8) each(16)
#define INSTRUMENTED_DECLARE(size)                     \
    void instrumented_load##size(const void *address); \
    void instrumented_store##size(const void *address);
INSTRUMENTED_SIZES(INSTRUMENTED_DECLARE)
void instrumented_load_range(const void *address, size_t size);
void instrumented_store_range(const void *address, size_t size);
void instrumented_step(void);
void instrumented_enter(const void *function, const void *call_site);
void instrumented_leave(void);
void instrumented_ignore(void);
_Noreturn void instrumented_quit(void);
void *instrumented_copy(void *to, const void *from, size_t size);
void *instrumented_fill(void *to, int byte, size_t size);
void instrumented_zero(void *to, size_t size);
unsigned long long instrumented_read(const void *address, size_t size);
void instrumented_write(void *address, unsigned long long value, size_t size);
void *instrumented_malloc(size_t size);
void *instrumented_calloc(size_t count, size_t size);
void *instrumented_sbrk(int incr);
void *instrumented_sbrk_wide(long incr);
void mm_hook_note(int kind, int line, const char *name, int type, size_t value);
int mm_hook_test(int line, int is_loop, int holds);
void *mm_hook_unset(int line, const char *name, void *address, size_t size);

#endif
