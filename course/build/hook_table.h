/* glue.h - the C that joins a student's file to the driver. */
#ifndef FIT_GLUE_H
#define FIT_GLUE_H

#include "tools/fit/student.h"

/* Code to follow the file's own, so that even a static checker can be reached. It defines
 * mm_hook_table. */
char *glue_code(const student_t *student);

/* The -D flags that send the file's calls to our memlib, whatever its header names them. */
char *glue_renames(const student_t *student);

#endif
