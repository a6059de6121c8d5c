#include "tools/grade/submissions.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/base/path.h"
#include "lib/base/text.h"

enum { DEPTH_MAX = 3 }; /* of the folders around a student's mm.c, as archives add some */

static bool is_a(const char *path, mode_t kind) {
    struct stat status;
    return stat(path, &status) == 0 && (status.st_mode & S_IFMT) == kind;
}

/* macOS adds the second kind to its archives. */
static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '.' && !text_is(entry->d_name, "__MACOSX");
}

/* The mm.c that lies exactly `depth` folders further down, or NULL. */
static char *file_at_depth(const char *folder, int depth) {
    char *found = path_join(folder, "mm.c");
    if (depth == 0 && is_a(found, S_IFREG)) return found;
    free(found);
    found = NULL;
    struct dirent **entries = NULL;
    int count = depth ? scandir(folder, &entries, is_visible, alphasort) : 0;
    for (int i = 0; i < count; i++) {
        char *inner = path_join(folder, entries[i]->d_name);
        if (!found) found = file_at_depth(inner, depth - 1);
        free(inner);
        free(entries[i]);
    }
    free((void *)entries);
    return found;
}

/* A file keeps its extension in its name if a folder has the name without it. */
static submission_t submission_at(const char *folder, const char *entry) {
    char *path = path_join(folder, entry), *stem = NULL;
    submission_t found = {0};
    if (is_a(path, S_IFDIR)) {
        found.name = must_format("%s", entry);
        for (int depth = 0; depth <= DEPTH_MAX && !found.path; depth++)
            found.path = file_at_depth(path, depth);
    } else if (is_a(path, S_IFREG) && path_has_extension(entry, ".c")) {
        stem = must_format("%.*s", (int)strlen(path) - 2, path);
        found.name = must_format("%s", is_a(stem, S_IFDIR) ? entry : path_file_name(stem));
        found.path = must_format("%s", path);
    } else {
        note("%s is neither a .c file nor a folder, and is left out", path);
    }
    free(stem);
    free(path);
    return found;
}

submissions_t submissions_find(const char *folder) {
    submissions_t all = {0};
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_visible, alphasort);
    if (count < 0) fatal("%s: %s", folder, strerror(errno));
    for (int i = 0; i < count; i++) {
        submission_t found = submission_at(folder, entries[i]->d_name);
        all.items = must_grow(all.items, &all.capacity, all.count + 1, sizeof found);
        if (found.name) all.items[all.count++] = found;
        free(entries[i]);
    }
    free((void *)entries);
    if (!all.count) fatal("%s holds no submission: each must be NAME.c or NAME/mm.c", folder);
    return all;
}
