/* What each handout's memlib.h declares, and no more. HANDOUT is as in mm.h. */
#include <unistd.h>

void mem_init(void);
void mem_deinit(void);
void mem_reset_brk(void);
void *mem_heap_lo(void);
void *mem_heap_hi(void);
size_t mem_heapsize(void);
size_t mem_pagesize(void);

#if HANDOUT == 2016
#include <stdint.h>
void *mem_sbrk(intptr_t incr);
void *mem_memcpy(void *to, const void *from, size_t size);
void *mem_memset(void *to, int byte, size_t size);
#else
void *mem_sbrk(int incr);
#endif
