/* probe.h - fills the record of facts for HANDOUT. */
#ifndef PROBE_PROBE_H
#define PROBE_PROBE_H

#include "course/settings.h"

/*
 * Writes three files in a folder: `facts`, `facts.inc` for the driver, and `bits`, the flag for the
 * word size at which the driver is to be built.
 */
void probe_handout(const settings_t *settings, const char *folder);

#endif
