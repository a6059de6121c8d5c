/* show.h - a record of facts as the user sees it, and as the driver does. */
#ifndef HANDOUT_SHOW_H
#define HANDOUT_SHOW_H

#include "tools/handout/facts.h"

void show_table(const facts_t *facts, const char *name);

/* The statements by which driver/run/course.c learns what config.h does not decide. */
char *show_statements(const facts_t *facts);

#endif
