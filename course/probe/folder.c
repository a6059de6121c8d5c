/* The files of a handout. */
#include "course/probe/folder.h"

enum { DEPTH_MAX = 3, FILES_MAX = 20000 };

static int depth_of(const char *path) {
    int depth = 0;
    while (*path)
        depth += *path++ == '/';
    return depth;
}

bool probe_is_this_project(const char *folder) {
    static const char *const records[] = {"share/records", "course/facts", "tools/handout"};
    for (size_t i = 0; i < sizeof records / sizeof *records; i++)
        if (path_is_file(must_format("%s/%s/classic.facts", folder, records[i]))) return true;
    return false;
}

void probe_list_files(probe_t *probe) {
    list_t folders = {0};
    list_add(&folders, "");
    for (size_t i = 0; i < folders.count && probe->files.count < FILES_MAX; i++) {
        list_t names = path_list_hidden_too(path_join(probe->folder, folders.items[i]));
        for (size_t j = 0; j < names.count; j++) {
            char *name = path_join(folders.items[i], names.items[j]);
            char *path = path_join(probe->folder, name);
            if (strchr(name, '\n')) continue;
            if (path_is_file(path)) list_add(&probe->files, name);
            /* A copy of this project may lie inside the course's folder, and is no part of it. */
            if (path_is_folder(path) && *names.items[j] != '.' && depth_of(name) < DEPTH_MAX &&
                !probe_is_this_project(path))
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
