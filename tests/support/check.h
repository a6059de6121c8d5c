/* check.h - what the C tests share. Each test prints one line, `ok NAME` or `FAIL NAME`. */
#ifndef SUPPORT_CHECK_H
#define SUPPORT_CHECK_H

#include "lib/base/base.h"

/* Fails the current test, and says where, unless the condition holds. Returns the condition. */
#define CHECK(condition) check_that((condition), #condition, __FILE__, __LINE__)
bool check_that(bool holds, const char *text, const char *file, int line);

/* Ends the current test and names it. A test that made no CHECK fails. */
PRINTF_LIKE(1) void check_done(const char *format, ...);

/* What main should return: 1 if any test failed. */
int check_status(void);

/* Sends standard error to a buffer until check_captured, which returns what was written. */
void check_capture(void);
const char *check_captured(void);

#endif
