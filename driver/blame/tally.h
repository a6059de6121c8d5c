/* tally.h - the counters that the second copy raises while its steps are counted. */
#ifndef BLAME_TALLY_H
#define BLAME_TALLY_H

#include "driver/blame/access_log.h"

enum { TALLY_SITES = 1 << 14 };

typedef struct {
    site_t site;
    uint64_t runs[OP_FREE + 1]; /* by the kind of op */
} tally_site_t;

/* In shared memory. */
typedef struct {
    op_kind_t kind; /* of the op that is running */
    uint64_t steps, heap_reads, copied_bytes;
    size_t site_count;
    tally_site_t sites[TALLY_SITES]; /* a hash table, which is never let get more than half full */
} tally_t;

static inline void tally_step(tally_t *tally, site_t site) {
    size_t at = (site.pc + (size_t)site.frame * 977) % TALLY_SITES;
    tally->steps++;
    while (tally->sites[at].site.pc != site.pc || tally->sites[at].site.frame != site.frame) {
        if (tally->sites[at].site.pc) {
            at = (at + 1) % TALLY_SITES;
        } else if (tally->site_count < TALLY_SITES / 2) {
            tally->site_count++;
            tally->sites[at].site = site;
        } else {
            return;
        }
    }
    tally->sites[at].runs[tally->kind]++;
}

#endif
