/* account.h - the text of --explain: where each trace's memory went, and what would gain most. */
#ifndef DRIVER_ACCOUNT_H
#define DRIVER_ACCOUNT_H

#include "driver/report/sheet.h"

void account_print(const sheet_t *sheet);

#endif
