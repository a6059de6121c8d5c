#include "lib/trace/trace.h"

/* Which of the live blocks is freed. A free counts for the first of these that is true of it. */
typedef enum {
    FREED_ONLY,
    FREED_NEWEST,
    FREED_OLDEST,
    FREED_NEXT,
    FREED_SECOND_NEXT,
    FREED_PREVIOUS,
    FREED_OTHER,
    FREED_KINDS
} freed_kind_t;

/* A live block's neighbours in the order of allocation. Resizing does not change that order. */
typedef struct {
    uint32_t older, newer;
    bool is_live;
} age_links_t;

/* The live blocks are a circular list of slots. One more entry, `end`, stands for no block. */
typedef struct {
    age_links_t *links;
    uint32_t end;
    uint32_t previous, next; /* the live neighbours of the block that was freed last */
    size_t allocated, freed, most_live;
    size_t freed_early; /* before the last op that allocates or resizes a block */
    size_t kinds[FREED_KINDS];
} free_order_t;

static void note_allocation(free_order_t *order, uint32_t slot) {
    age_links_t *links = order->links;
    uint32_t newest = links[order->end].older;
    links[slot] = (age_links_t){newest, order->end, true};
    links[newest].newer = links[order->end].older = slot;
    if (order->freed && order->next == order->end) order->next = slot;
    order->allocated++;
    order->most_live = size_max(order->most_live, order->allocated - order->freed);
}

static freed_kind_t kind_of_free(const free_order_t *order, uint32_t slot) {
    age_links_t block = order->links[slot];
    if (block.newer == order->end) return block.older == order->end ? FREED_ONLY : FREED_NEWEST;
    if (block.older == order->end) return FREED_OLDEST;
    if (slot == order->next) return FREED_NEXT;
    if (block.older == order->next) return FREED_SECOND_NEXT;
    return slot == order->previous ? FREED_PREVIOUS : FREED_OTHER;
}

static void note_free(free_order_t *order, uint32_t slot) {
    age_links_t *links = order->links;
    order->kinds[kind_of_free(order, slot)]++;
    order->freed++;
    order->previous = links[slot].older;
    order->next = links[slot].newer;
    links[order->previous].newer = order->next;
    links[order->next].older = order->previous;
    links[slot].is_live = false;
}

static free_order_t count_free_order(const trace_t *trace) {
    uint32_t end = (uint32_t)trace->ids.count;
    free_order_t order = {.links = must_calloc(trace->ids.count + 1, sizeof *order.links),
                          .end = end,
                          .previous = end,
                          .next = end};
    order.links[end] = (age_links_t){end, end, false};
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        bool was_live = order.links[op->slot].is_live;
        if (op->size && !was_live) note_allocation(&order, op->slot);
        if (!op->size && was_live) note_free(&order, op->slot);
        if (op->size) order.freed_early = order.freed;
    }
    free(order.links);
    order.links = NULL;
    return order;
}

static void print_free_row(size_t count, size_t freed, const char *label) {
    if (count) printf("%11zu %5.1f%%  %s\n", count, 100 * (double)count / (double)freed, label);
}

void stat_print_frees(const trace_t *trace) {
    static const char *const labels[FREED_KINDS] = {
        [FREED_ONLY] = "the only one",
        [FREED_NEWEST] = "the newest",
        [FREED_OLDEST] = "the oldest",
        [FREED_NEXT] = "the first one after the block that was freed last",
        [FREED_SECOND_NEXT] = "the second one after the block that was freed last",
        [FREED_PREVIOUS] = "the one just before the block that was freed last",
        [FREED_OTHER] = "none of these"};
    free_order_t order = count_free_order(trace);
    printf("\nThe trace allocates %zu block%s and frees %zu. At most %zu %s live at once.\n",
           order.allocated, text_plural(order.allocated), order.freed, order.most_live,
           order.most_live == 1 ? "is" : "are");
    if (!order.freed) return;
    puts("When the blocks are freed:");
    print_free_row(order.freed_early, order.freed, "before the last request");
    print_free_row(order.freed - order.freed_early, order.freed, "after the last request");
    puts("Which block is freed, if the live blocks are listed from the oldest to the newest:");
    for (freed_kind_t kind = 0; kind < FREED_KINDS; kind++)
        print_free_row(order.kinds[kind], order.freed, labels[kind]);
}
