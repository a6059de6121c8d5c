/*
 * mm_hooks.h - mm.c's functions, whatever their types in the file. course/compile fills this in.
 *
 * It is read after the student's macros and types, so it uses no name that they might have taken.
 */
#ifndef HOOKS_MM_HOOKS_H
#define HOOKS_MM_HOOKS_H

/* A file that has been preprocessed already could not include <stddef.h> a second time. */
typedef __SIZE_TYPE__ size_t;

typedef struct {
    const char *mm_hook_source; /* the file's path, as the user gave it */

    int mm_hook_lacks_realloc; /* as some labs allow; mm_hook_realloc then returns NULL */
    int (*mm_hook_init)(void); /* nonzero if it succeeds */
    void *(*mm_hook_malloc)(size_t);
    void (*mm_hook_free)(void *);
    void *(*mm_hook_realloc)(void *, size_t);

    /* Any of these may be NULL. */
    int (*mm_hook_check)(void);  /* nonzero if the heap is consistent */
    const char *mm_hook_checker; /* the checker's name, even if it cannot be called */
    const char *mm_hook_reading; /* how mm_hook_check takes its result */
    void (*mm_hook_dump)(void);
    size_t (*mm_hook_reserved)(void *);
    size_t (*mm_hook_usable_size)(void *);
    void (*mm_hook_team)(const char **); /* gives the five fields of the classic record */
    void *(*mm_hook_calloc)(size_t, size_t);
} mm_hooks_t;

extern const mm_hooks_t mm_hook_table;

/*
 * What the build knows of the course and of the file: a name and a value for each, and then NULL.
 */
extern const char *const mm_hook_record[];

/* For a file that is linked with a course's own memlib.c, as mem_delegate takes them; or NULL. */
extern void *(*const mm_hook_reset_heap)(void);
extern size_t (*const mm_hook_heap_size)(void);

#endif
