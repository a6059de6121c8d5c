#include "driver/cli/cli.h"

#include "config.h"

/* A handout's list is for its own traces. config.h's is for any folder. */
static bool list_applies(const course_t *course, const char *folder) {
    if (!course->traces.count) return false;
    if (!course->handout || text_is(course->handout, "classic") || folder == course->trace_folder)
        return true;
    char *first = path_join(folder, course->traces.items[0]);
    bool is_there = access(first, F_OK) == 0;
    free(first);
    return is_there;
}

/* A word that is no file may be the short name of one of the course's traces, or of ours. */
static void find_named(list_t *paths, bool must_exist, const char *const folders[CATALOG_FOLDERS]) {
    const char *const *graded = (const char *const *)course_get()->traces.items;
    for (char **name = paths->items; *name; name++) {
        if (access(*name, F_OK) == 0 && !path_is_folder(*name)) continue;
        char *path = catalog_find_first(*name, folders, graded);
        if (!path && must_exist && !strchr(*name, '/') && access(*name, F_OK) != 0)
            fatal("there is no trace '%s', here or in %s", *name,
                  folders[0]   ? folders[0]
                  : folders[1] ? folders[1]
                               : folders[2]);
        if (path) free(*name);
        if (path) *name = path;
    }
}

char *traces_choose(const flags_t *flags, const char *program, list_t *paths) {
    const course_t *course = course_get();
    char *beside = flags->is_short ? NULL : path_bundled(program, TRACEDIR), *chosen = NULL;
    const char *bundled = beside && path_is_folder(beside) ? beside : course->bundled_folder,
               *folder = flags->folder          ? flags->folder
                         : course->trace_folder ? course->trace_folder
                                                : bundled;
    if (flags->traces.count) {
        list_extend(paths, &flags->traces);
        find_named(paths, flags->is_short,
                   (const char *[]){flags->folder, course->trace_folder, bundled});
    } else {
        if (folder == bundled && course->folder && !flags->is_short)
            note("the handout's folder lacks the course's traces, so the bundled ones stand in; "
                 "-t DIR says where they are");
        if (!flags->all && list_applies(course, folder))
            catalog_add_names(paths, folder, (const char *const *)course->traces.items);
        else
            catalog_add_folder(paths, folder, flags->all);
        chosen = must_format("%s", folder);
    }
    free(beside);
    return chosen;
}
