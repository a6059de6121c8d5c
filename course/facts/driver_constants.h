/* driver_constants.h - a record of facts as C, which is how the driver learns of a course. */
#ifndef FACTS_DRIVER_CONSTANTS_H
#define FACTS_DRIVER_CONSTANTS_H

#include "course/facts/facts.h"

/*
 * The statements by which driver/run/course.c learns what config.h does not decide. Unless a course
 * was named, config.h itself is what the user asked for, and nothing counts as assumed.
 */
char *driver_constants_text(const facts_t *facts, bool names_a_course);

#endif
