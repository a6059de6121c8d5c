/* traced.h - builds the second copy of mm.c, which driver/run/mm_traced.h describes. */
#ifndef FIT_TRACED_H
#define FIT_TRACED_H

#include "tools/fit/plan.h"
#include "tools/fit/student.h"

/* The second copy's source: the file, its glue, and a listing of its lines. */
char *traced_source(const student_t *student);

/* Writes traced.o. If the copy cannot be made, that object says why. */
bool traced_compile(const plan_t *plan);

/* Writes a traced.o that only says why there is no copy. */
bool traced_give_up(const plan_t *plan, const char *reason);

#endif
