/* The files of a handout. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "course/csource/command.h"
#include "course/probe/folder.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

enum { DEPTH_MAX = 3, FILES_MAX = 20000 };

static int depth_of(const char *path) {
    int depth = 0;
    while (*path)
        depth += *path++ == '/';
    return depth;
}

bool probe_is_this_project(const char *folder) {
    return access(path_join(folder, "course/facts/classic.facts"), F_OK) == 0 ||
           access(path_join(folder, "tools/handout/classic.facts"), F_OK) == 0;
}

/* A copy of this project may lie inside the course's folder, and is no part of the handout. */
static bool is_worth_entering(const char *path, const char *name) {
    return *name != '.' && !probe_is_this_project(path);
}

void probe_list_files(probe_t *probe) {
    list_t folders = {0};
    list_add(&folders, "");
    for (size_t i = 0; i < folders.count && probe->files.count < FILES_MAX; i++) {
        struct dirent **entries = NULL;
        int count = scandir(path_join(probe->folder, folders.items[i]), &entries, NULL, alphasort);
        for (int j = 0; j < count; j++) {
            char *name = path_join(folders.items[i], entries[j]->d_name);
            char *path = path_join(probe->folder, name);
            struct stat status;
            if (stat(path, &status) != 0 || strchr(name, '\n')) continue;
            if (S_ISREG(status.st_mode)) list_add(&probe->files, name);
            if (S_ISDIR(status.st_mode) && depth_of(name) < DEPTH_MAX &&
                is_worth_entering(path, entries[j]->d_name))
                list_add(&folders, name);
        }
    }
}

char *probe_file(const probe_t *probe, const char *name) {
    for (size_t i = 0; i < probe->files.count; i++)
        if (text_is(path_file_name(probe->files.items[i]), name))
            return path_join(probe->folder, probe->files.items[i]);
    return NULL;
}

list_t probe_scripts(const probe_t *probe) {
    list_t scripts = {0};
    for (size_t i = 0; i < probe->files.count && !depth_of(probe->files.items[i]); i++) {
        const char *name = probe->files.items[i];
        char *text =
            text_ends(name, ".rep") ? NULL : textfile_read(path_join(probe->folder, name), NULL);
        if (text && (text_starts(text, "#!") || strcasestr(name, "makefile") ||
                     text_ends(name, ".py") || text_ends(name, ".sh") || text_ends(name, ".pl")))
            list_take(&scripts, text);
    }
    return scripts;
}

void probe_refuse(const probe_t *probe, const char *reason) {
    fatal("%s: %s", probe->name, reason);
}
