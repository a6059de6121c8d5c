#include "lib/trace/trace.h"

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

void catalog_add_folder(list_t *paths, const char *folder, bool all) {
    if (!path_is_folder(folder) || access(folder, R_OK) != 0)
        fatal("%s: cannot list the trace folder: %s", folder,
              strerror(path_is_file(folder) ? ENOTDIR : errno));
    list_t names = path_list(folder), skipped = {0};
    size_t from_course = 0, before = paths->count;
    for (size_t i = 0; i < names.count; i++)
        from_course += is_course_name(names.items[i]);
    bool is_course = !catalog_classic[from_course];
    if (is_course) catalog_add_names(paths, folder, catalog_classic);

    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        if (text_ends(name, ".rep.gz")) note("%s is left out: unpack it with gunzip", name);
        if (!path_has_extension(name, ".rep") || (is_course && is_course_name(name))) continue;
        if (!is_course || all)
            list_take(paths, path_join(folder, name));
        else
            list_add(&skipped, name);
    }
    if (paths->count == before)
        fatal("%s: this folder has no *.rep files; `-f FILE` runs a trace that has another name",
              folder);
    char *others = list_quoted(&skipped);
    if (skipped.count)
        note("running the course's eleven traces; skipped %zu more, which --all runs too: %s",
             skipped.count, others);
    free(others);
    list_free(&skipped);
    list_free(&names);
}

/* A course's folder may hold NAME.rep beside the NAME-bal.rep that it grades. */
char *catalog_find(const char *name, const char *folder, const char *const *graded) {
    static const char *const endings[] = {"", ".rep", "-bal.rep", ".REP"};
    for (int is_picky = 1; is_picky >= 0 && folder && !strchr(name, '/'); is_picky--) {
        for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
            char *file = must_format("%s%s", name, endings[i]);
            const char *const *listed = graded ? graded : catalog_classic;
            while (*listed && !text_is(path_file_name(*listed), file))
                listed++;
            char *path = path_join(folder, *listed ? *listed : file);
            free(file);
            if ((*listed || !is_picky) && path_is_file(path)) return path;
            free(path);
        }
    }
    return NULL;
}

char *catalog_find_first(const char *name, const char *const folders[CATALOG_FOLDERS],
                         const char *const *graded) {
    char *path = NULL;
    for (size_t i = 0; i < CATALOG_FOLDERS && !path; i++)
        if (folders[i] && *folders[i]) path = catalog_find(name, folders[i], graded);
    return path;
}
