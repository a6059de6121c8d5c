/* live.h - tells the code that is compiled from that in a dead branch of an #if. */
#ifndef CSOURCE_LIVE_H
#define CSOURCE_LIVE_H

#include "course/csource/tokens.h"
#include "lib/base/list.h"

/*
 * The tokens of a text that at least one of some compile commands keeps. The preprocessor is asked,
 * on a copy at the path `scratch`.
 */
const token_t *live_tokens(const char *text, const list_t *commands, const char *scratch);

#endif
