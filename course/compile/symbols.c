#include "course/compile/compile.h"

typedef struct {
    const char *prefix, *kept, *suffix;
    list_t shared; /* the names that one source defines and another uses */
} hiding_t;

/* The name that a line makes global, if it is one to hide; or NULL. */
static char *name_to_hide(const hiding_t *hiding, const char *line) {
    const char *name = assembly_operands(line, ".globl");
    if (!name) name = assembly_operands(line, ".global");
    if (!name || !text_starts(name, hiding->prefix)) return NULL;
    name += strlen(hiding->prefix);
    if (text_starts(name, "__") || text_starts(name, hiding->kept)) return NULL;
    return must_format("%.*s", (int)strcspn(name, " \t"), name);
}

static void find_shared(hiding_t *hiding, const list_t *assemblies, size_t own) {
    char *rest = must_format("%s", assemblies->items[own]);
    for (char *line = NULL; (line = text_next_line(&rest));) {
        const char *name = name_to_hide(hiding, line);
        for (size_t i = 0; name && i < assemblies->count; i++)
            if (i != own && strstr(assemblies->items[i], name)) list_add(&hiding->shared, name);
    }
}

static const char *with_suffix(const char *name, void *data) {
    const hiding_t *hiding = data;
    return list_has(&hiding->shared, name) ? must_format("%s%s", name, hiding->suffix) : NULL;
}

static char *with_names_hidden(hiding_t *hiding, char *assembly) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = text_stream(&text, &size);
    for (char *line = NULL; (line = text_next_line(&assembly));) {
        const char *name = name_to_hide(hiding, line);
        if (name && !list_has(&hiding->shared, name)) continue;
        if (hiding->shared.count)
            assembly_print_renamed(line, hiding->prefix, with_suffix, hiding, out);
        else
            fprintf(out, "%s\n", line);
    }
    fclose(out);
    return text;
}

void symbols_hide(list_t *assemblies, const char *kept, const char *suffix) {
    hiding_t hiding = {assembly_prefix(assemblies->items[0], "mm_hook_table"), kept, suffix, {0}};
    for (size_t i = 0; i < assemblies->count; i++)
        find_shared(&hiding, assemblies, i);
    for (size_t i = 0; i < assemblies->count; i++)
        assemblies->items[i] = with_names_hidden(&hiding, assemblies->items[i]);
}
