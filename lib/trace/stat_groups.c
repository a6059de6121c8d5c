#include "lib/trace/trace.h"

enum { GROUPS_LISTED = 8 };

/* Ops of one kind, one after another. The size of a free is the size of the block that it frees. */
typedef struct {
    size_t first_op, count;
    uint64_t least, most;
    uint64_t first_sizes[2];
    op_kind_t kind;
    bool has_third_size;
    bool alternates; /* whether all the ops repeat the first two sizes in turn */
} op_group_t;

static void add_to_group(op_group_t *group, uint64_t size) {
    if (group->count < 2) group->first_sizes[group->count] = size;
    if (size != group->first_sizes[group->count % 2]) group->alternates = false;
    if (group->least < group->most && size != group->least && size != group->most)
        group->has_third_size = true;
    if (size < group->least) group->least = size;
    if (size > group->most) group->most = size;
    group->count++;
}

static void print_group(const op_group_t *group) {
    printf("  from op %-9zu %9zu %s%s %s ", group->first_op, group->count,
           trace_call_name(group->kind), text_plural(group->count),
           group->kind == OP_REALLOC ? "to" : "of");
    if (group->least == group->most)
        printf("%" PRIu64 " byte%s\n", group->most, text_plural(group->most));
    else if (group->alternates)
        printf("%" PRIu64 " and %" PRIu64 " bytes%s\n", group->first_sizes[0],
               group->first_sizes[1], group->count > 2 ? " in turn" : "");
    else
        printf("%s%" PRIu64 " %s %" PRIu64 " bytes\n", group->has_third_size ? "between " : "",
               group->least, group->has_third_size ? "and" : "or", group->most);
}

void stat_print_groups(const trace_t *trace) {
    uint64_t *sizes = must_calloc(trace->ids.count, sizeof *sizes);
    op_group_t groups[GROUPS_LISTED] = {0};
    size_t count = 0;
    for (size_t i = 0; i < trace->op_count; i++) {
        op_t op = trace->ops[i];
        if (i == 0 || op.kind != trace->ops[i - 1].kind) count++;
        if (count > GROUPS_LISTED) continue;
        op_group_t *group = &groups[count - 1];
        if (!group->count)
            *group = (op_group_t){.kind = (op_kind_t)op.kind,
                                  .first_op = i + 1,
                                  .least = UINT64_MAX,
                                  .alternates = true};
        add_to_group(group, op.kind == OP_FREE ? sizes[op.slot] : op.size);
        sizes[op.slot] = op.size;
    }
    printf("\nOps of one kind in a row form %zu group%s", count, text_plural(count));
    if (count > GROUPS_LISTED) printf(". These are the first %d", GROUPS_LISTED);
    puts(":");
    for (size_t i = 0; i < size_min(count, GROUPS_LISTED); i++)
        print_group(&groups[i]);
    free(sizes);
}
