/*
 * mm.h - the allocator's interface, as in the classic handout.
 *
 * It declares no checker and includes only <stdio.h>, so that any mm.c written for the handout
 * compiles against it, whatever that file calls its checker or defines for itself.
 */
#ifndef MALLOCLAB_MM_H
#define MALLOCLAB_MM_H

#include <stdio.h>

int mm_init(void);
void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);

/* Who wrote mm.c. The second member's fields are both empty or both filled in. */
typedef struct {
    char *teamname;
    char *name1, *id1;
    char *name2, *id2;
} team_t;

extern team_t team;

#endif
