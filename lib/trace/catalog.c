#include "lib/trace/catalog.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/error.h"
#include "lib/base/path.h"

const char *const catalog_classic[] = {"amptjp-bal.rep",  "cccp-bal.rep",       "cp-decl-bal.rep",
                                       "expr-bal.rep",    "coalescing-bal.rep", "random-bal.rep",
                                       "random2-bal.rep", "binary-bal.rep",     "binary2-bal.rep",
                                       "realloc-bal.rep", "realloc2-bal.rep",   NULL};

void catalog_add_names(list_t *paths, const char *folder, const char *const *names) {
    for (; *names; names++)
        list_take(paths, path_join(folder, *names));
}

static bool is_course_name(const char *name) {
    for (const char *const *known = catalog_classic; *known; known++)
        if (strcmp(*known, name) == 0) return true;
    return false;
}

/* Hidden files are editors' backups and the like. */
static int is_trace_entry(const struct dirent *entry) {
    const char *name = entry->d_name, *packed = strstr(name, ".rep.gz");
    if (*name == '.') return false;
    if (packed && !packed[strlen(".rep.gz")]) note("%s is left out: unpack it with gunzip", name);
    return path_has_extension(name, ".rep");
}

/* By bytes, so that the order is the same in every locale. */
static int by_name(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

void catalog_add_folder(list_t *paths, const char *folder, bool all) {
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_trace_entry, by_name);
    if (count < 0) fatal("%s: cannot list the trace folder: %s", folder, strerror(errno));
    if (count == 0)
        fatal("%s: this folder has no *.rep files; `-f FILE` runs a trace that has another name",
              folder);

    size_t from_course = 0;
    for (int i = 0; i < count; i++)
        from_course += is_course_name(entries[i]->d_name);
    bool is_course = !catalog_classic[from_course];
    if (is_course) catalog_add_names(paths, folder, catalog_classic);

    list_t skipped = {0};
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (!is_course || (all && !is_course_name(name)))
            list_take(paths, path_join(folder, name));
        else if (!is_course_name(name))
            list_add(&skipped, name);
        free(entries[i]);
    }
    char *names = list_quoted(&skipped);
    if (skipped.count)
        note("running the course's eleven traces; skipped %zu more, which --all runs too: %s",
             skipped.count, names);
    free(names);
    list_free(&skipped);
    free(entries);
}
