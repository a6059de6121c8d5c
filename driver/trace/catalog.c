#include "driver/trace/catalog.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "config.h"
#include "driver/base/error.h"

static const char *const course_names[] = {
    "amptjp-bal.rep",     "cccp-bal.rep",    "cp-decl-bal.rep",  "expr-bal.rep",
    "coalescing-bal.rep", "random-bal.rep",  "random2-bal.rep",  "binary-bal.rep",
    "binary2-bal.rep",    "realloc-bal.rep", "realloc2-bal.rep", NULL};

#ifdef DEFAULT_TRACEFILES
static const char *const configured_names[] = {DEFAULT_TRACEFILES, NULL};
#else
static const char *const configured_names[] = {NULL};
#endif

static void add_owned(catalog_t *catalog, char *path) {
    catalog->paths = must_grow(catalog->paths, &catalog->capacity, catalog->count + 1, sizeof path);
    catalog->paths[catalog->count++] = path;
}

void catalog_add(catalog_t *catalog, const char *path) {
    add_owned(catalog, must_format("%s", path));
}

static void add_in_folder(catalog_t *catalog, const char *folder, const char *name) {
    bool has_slash = !*catalog_file_name(folder);
    add_owned(catalog, must_format("%s%s%s", folder, has_slash ? "" : "/", name));
}

static void add_names(catalog_t *catalog, const char *folder, const char *const *names) {
    for (; *names; names++)
        add_in_folder(catalog, folder, *names);
}

static bool is_course_name(const char *name) {
    for (const char *const *known = course_names; *known; known++)
        if (strcmp(*known, name) == 0) return true;
    return false;
}

/* Hidden files are editors' backups and the like. */
static int is_trace_entry(const struct dirent *entry) {
    return entry->d_name[0] != '.' && catalog_is_trace(entry->d_name);
}

/* By bytes, so that the order is the same in every locale. */
static int by_name(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

static void report_skipped(const catalog_t *skipped) {
    char *list = must_format("%s", "");
    for (size_t i = 0; i < skipped->count; i++) {
        char *longer = must_format("%s %s", list, skipped->paths[i]);
        free(list);
        list = longer;
    }
    note("running the course's eleven traces; skipped %zu more, which --all runs too:%s",
         skipped->count, list);
    free(list);
}

void catalog_add_folder(catalog_t *catalog, const char *folder, bool all) {
    if (configured_names[0] && !all) {
        add_names(catalog, folder, configured_names);
        return;
    }
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_trace_entry, by_name);
    if (count < 0) fatal("%s: cannot list the trace folder: %s", folder, strerror(errno));
    if (count == 0) fatal("%s: this folder has no *.rep files", folder);

    size_t from_course = 0;
    for (int i = 0; i < count; i++)
        from_course += is_course_name(entries[i]->d_name);
    bool is_course = !course_names[from_course];
    if (is_course) add_names(catalog, folder, course_names);

    catalog_t skipped = {0};
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (!is_course || (all && !is_course_name(name)))
            add_in_folder(catalog, folder, name);
        else if (!is_course_name(name))
            catalog_add(&skipped, name);
        free(entries[i]);
    }
    if (skipped.count) report_skipped(&skipped);
    catalog_free(&skipped);
    free(entries);
}

void catalog_free(catalog_t *catalog) {
    for (size_t i = 0; i < catalog->count; i++)
        free(catalog->paths[i]);
    free(catalog->paths);
    *catalog = (catalog_t){0};
}

bool catalog_is_trace(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot && strcasecmp(dot, ".rep") == 0;
}

const char *catalog_file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *catalog_beside(const char *argv0, const char *relative_path) {
    char *program = realpath("/proc/self/exe", NULL);
    if (!program) program = realpath(argv0, NULL);
    int folder_length = program ? (int)(catalog_file_name(program) - program) : 0;
    char *beside = must_format("%.*s%s", folder_length, program ? program : "", relative_path);
    free(program);
    return beside;
}

char *catalog_bundled(const char *argv0, const char *relative_path) {
    char *beside = catalog_beside(argv0, relative_path);
    char *here = realpath(relative_path, NULL), *there = realpath(beside, NULL);
    bool use_beside = *relative_path != '/' && there && !(here && strcmp(here, there) == 0);
    char *path = must_format("%s", use_beside ? beside : relative_path);
    free(beside);
    free(here);
    free(there);
    return path;
}
