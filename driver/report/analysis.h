/* insight.h - scores an allocator on a trace, and finds out what else was asked for. */
#ifndef DRIVER_INSIGHT_H
#define DRIVER_INSIGHT_H

#include "driver/explain/advice.h"
#include "driver/explain/picture.h"
#include "driver/explain/waste.h"

typedef struct {
    bool waste, picture;
} insight_wishes_t;

/* All zeros is none. */
typedef struct {
    blame_t blame; /* these two for a failure of mm.c */
    list_t hints;
    waste_t waste;
    picture_t *picture;
} insight_t;

result_t insight_score(const allocator_t *allocator, const trace_t *trace, const char *path,
                       const score_options_t *options, insight_wishes_t wishes, insight_t *insight);

void insight_free(insight_t *insight);

#endif
