/* calls.h - how the trial program reaches mm.c and memlib, whatever the course calls them. */
#ifndef PROGRAM_CALLS_H
#define PROGRAM_CALLS_H

#include <stddef.h>

/* course/handin/program.c writes these for the course's own headers. */
void trial_start_memlib(void);
void trial_empty_heap(void);
int trial_init(void); /* nonzero if it succeeds */
void *trial_malloc(size_t size);
void trial_free(void *ptr);
void *trial_realloc(void *ptr, size_t size);
void *trial_calloc(size_t count, size_t size);
int trial_is_in_heap(const void *ptr, size_t size);
extern const unsigned long long trial_alignment, trial_heap_limit;

/* The trial program defines this, for the copy of mm.c that checkers.c marks. It returns 0. */
int trial_saw(const char *function, int line);

#endif
