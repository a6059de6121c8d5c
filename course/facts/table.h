/* table.h - a record of facts as the table that the user sees. */
#ifndef FACTS_TABLE_H
#define FACTS_TABLE_H

#include "course/facts/facts.h"

void table_print(const facts_t *facts, const char *name);

#endif
