/* scaling.h - mm.c's time per op as the number of live blocks grows. */
#ifndef BENCH_SCALING_H
#define BENCH_SCALING_H

void scaling_print(void);

#endif
