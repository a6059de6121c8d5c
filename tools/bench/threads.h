/* threads.h - the buddy library beside the system's malloc, on one thread and on two. */
#ifndef BENCH_THREADS_H
#define BENCH_THREADS_H

void threads_print(void);

#endif
