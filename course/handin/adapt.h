/* adapt.h - turns a student's file into one with a course's interface. */
#ifndef HANDIN_ADAPT_H
#define HANDIN_ADAPT_H

#include "tools/fit/student.h"

/* The new text. Where the file already is what the course wants, it is left as it is. */
char *adapt(const student_t *student, const facts_t *facts);

#endif
