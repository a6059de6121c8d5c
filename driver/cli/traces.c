#include "driver/cli/cli.h"

#include "config.h"

/* A handout's list is for its own traces. config.h's is for any folder. */
static bool list_applies(const course_t *course, const char *folder) {
    if (!course->traces.count) return false;
    if (!course->handout || folder == course->trace_folder) return true;
    char *first = path_join(folder, course->traces.items[0]);
    bool is_there = access(first, F_OK) == 0;
    free(first);
    return is_there;
}

/* A word that is no file may be the short name of one of the course's traces, or of ours. */
static void find_named(options_t *options, const char *const folders[3]) {
    const char *const *graded = (const char *const *)course_get()->traces.items;
    for (char **name = options->traces.items; *name; name++) {
        char *path = NULL;
        for (size_t i = 0; i < 3 && !path && (access(*name, F_OK) != 0 || path_is_folder(*name));
             i++)
            path = catalog_find(*name, folders[i], graded);
        if (!path && options->is_short && !strchr(*name, '/') && access(*name, F_OK) != 0)
            fatal("there is no trace '%s', here or in %s", *name,
                  folders[0]   ? folders[0]
                  : folders[1] ? folders[1]
                               : folders[2]);
        if (path) free(*name);
        if (path) *name = path;
    }
}

char *traces_choose(options_t *options) {
    const course_t *course = course_get();
    char *beside = options->is_short ? NULL : path_bundled(options->program, TRACEDIR),
         *chosen = NULL;
    const char *bundled = beside && path_is_folder(beside) ? beside : course->bundled_folder,
               *folder = options->folder        ? options->folder
                         : course->trace_folder ? course->trace_folder
                                                : bundled;
    if (options->traces.count) {
        find_named(options, (const char *[]){options->folder, course->trace_folder, bundled});
    } else {
        if (folder == bundled && course->folder && !options->is_short)
            note("the handout's folder lacks the course's traces, so the bundled ones stand in; "
                 "-t DIR says where they are");
        if (!options->all && list_applies(course, folder))
            catalog_add_names(&options->traces, folder, (const char *const *)course->traces.items);
        else
            catalog_add_folder(&options->traces, folder, options->all);
        chosen = must_format("%s", folder);
    }
    free(beside);
    return chosen;
}
