/* What each handout's mm.h declares, and no more. HANDOUT is 2013, 2016, or 0 for the classic. */
#include <stdio.h>

void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);

#if HANDOUT == 2016
#include <stdbool.h>
bool mm_init(void);
void *mm_calloc(size_t count, size_t size);
bool mm_checkheap(int line);
#elif HANDOUT == 2013
int mm_init(void);
void *mm_calloc(size_t count, size_t size);
void mm_checkheap(int line);
#else
int mm_init(void);
typedef struct {
    char *teamname, *name1, *id1, *name2, *id2;
} team_t;
extern team_t team;
#endif
