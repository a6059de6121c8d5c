/* A sound allocator, as a student might write it. The tests make their cases by editing it. */
#include <string.h>
#include "mm.h"
#include "memlib.h"

team_t team = {"t", "n", "i", "", ""};

/* Two doubly linked lists. A header is size | 2 if the previous block is used | 1 if this one is.
   Only free blocks have footers. */
#define TAG(p) (*(unsigned *)(p))
#define LEN(b) (TAG((char *)(b) - 4) & ~7u)
#define LIST(n) (*(hole **)(table + 8 * ((n) > 64)))
typedef struct hole { struct hole *next, *back; } hole;
static char *table;

static void enlist(char *b, unsigned n) {
    hole *h = (hole *)b;
    TAG(b - 4) = TAG(b + n - 8) = n | 2;
    h->next = LIST(n);
    h->back = NULL;
    if (h->next) h->next->back = h;
    LIST(n) = h;
}

static void delist(hole *h) {
    if (h->back) h->back->next = h->next; else LIST(LEN(h)) = h->next;
    if (h->next) h->next->back = h->back;
}

int mm_init(void) {
    if ((table = mem_sbrk(24)) == (void *)-1) return -1;
    memset(table, 0, 16);
    TAG(table + 20) = 3;
    return 0;
}

static char *search(unsigned n) {
    for (unsigned size = n; size <= n + 64; size += 64)
        for (hole *h = LIST(size); h; h = h->next)
            if (LEN(h) >= n) return (char *)h;
    return NULL;
}

void *mm_malloc(size_t size) {
    if (size > 1 << 30) return NULL;
    unsigned n = size < 20 ? 24 : (size + 11) & ~7u;
    char *b = search(n);
    if (!b) {
        if ((b = mem_sbrk(n)) == (void *)-1) return NULL;
        TAG(b - 4) = n | (TAG(b - 4) & 2) | 1;
        TAG(b + n - 4) = 3;
        return b;
    }
    unsigned have = LEN(b);
    delist((hole *)b);
    if (have - n >= 24) {
        TAG(b - 4) = n | 3;
        enlist(b + n, have - n);
    } else {
        TAG(b - 4) = have | 3;
        TAG(b + have - 4) |= 2;
    }
    return b;
}

void mm_free(void *p) {
    char *b = p;
    if (!b) return;
    unsigned n = LEN(b);
    if (!(TAG(b + n - 4) & 1)) { delist((hole *)(b + n)); n += LEN(b + n); }
    if (!(TAG(b - 4) & 2)) { unsigned m = TAG(b - 8) & ~7u; b -= m; n += m; delist((hole *)b); }
    enlist(b, n);
    TAG(b + n - 4) &= ~2u;
}

void *mm_realloc(void *p, size_t size) {
    if (!p) return mm_malloc(size);
    if (!size) { mm_free(p); return NULL; }
    size_t keep = LEN(p) - 4;
    char *q = mm_malloc(size);
    if (!q) return NULL;
    memcpy(q, p, keep < size ? keep : size);
    mm_free(p);
    return q;
}
