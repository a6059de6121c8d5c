/* Finds the traces that the course grades. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "course/csource/command.h"
#include "course/probe/folder.h"
#include "lib/base/text.h"

static size_t count_present(const char *folder, const list_t *names) {
    size_t count = 0;
    for (size_t i = 0; i < names->count; i++)
        count += access(path_join(folder, names->items[i]), R_OK) == 0;
    return count;
}

static int is_trace(const struct dirent *entry) {
    return path_has_extension(entry->d_name, ".rep");
}

static int is_about_traces(const struct dirent *entry) {
    return strcasestr(entry->d_name, "trace") != NULL;
}

/* How many of some names a folder holds or, with no names, how many traces. */
static size_t count_in(const char *folder, const list_t *names) {
    struct dirent **entries = NULL;
    if (names->count) return count_present(folder, names);
    int count = scandir(folder, &entries, is_trace, NULL);
    return count > 0 ? (size_t)count : 0;
}

/* Adds the folders named for traces that lie in one above the handout. Ours do not count. */
static void add_outer(list_t *folders, const char *outer) {
    struct dirent **entries = NULL;
    if (probe_is_this_project(outer)) return;
    for (int i = 0, count = scandir(outer, &entries, is_about_traces, alphasort); i < count; i++)
        list_take(folders, path_join(outer, entries[i]->d_name));
}

/* Where the traces may be, the likeliest first: as configured, inside the folder, and outside. */
static list_t likely_folders(const probe_t *probe, const list_t *names) {
    const char *configured = probe->facts->values[FACT_TRACE_FOLDER],
               *parent = path_folder(probe->folder);
    list_t folders = {0};
    bool has_own_folder = false;
    if (*configured) list_take(&folders, path_join(probe->folder, configured));
    for (size_t i = 0; i < probe->files.count; i++) {
        const char *name = probe->files.items[i];
        char *folder = path_folder(path_join(probe->folder, name));
        if (!path_has_extension(name, ".rep") && !list_has(names, path_file_name(name))) continue;
        if (!list_has(&folders, folder)) list_add(&folders, folder);
        has_own_folder = has_own_folder || strcasestr(path_folder(name), "trace");
    }
    if (has_own_folder && !names->count) return folders;
    add_outer(&folders, parent);
    add_outer(&folders, path_folder(parent));
    if (names->count) list_add(&folders, parent);
    return folders;
}

/* The first of them that holds most, or "". */
static const char *fullest_folder(const probe_t *probe, const list_t *names) {
    list_t folders = likely_folders(probe, names);
    const char *best = "";
    for (size_t i = 0, most = 0; i < folders.count; i++) {
        size_t count = count_in(folders.items[i], names);
        if (count <= most) continue;
        most = count;
        best = realpath(folders.items[i], NULL);
    }
    return best;
}

/* The traces that a script or the driver's code names. One or two would only be examples. */
static list_t named_in(const probe_t *probe, const char *text, bool only_if_there) {
    static const char separators[] = " \t\n\"',()[]=";
    list_t names = {0};
    for (char *word = strtok(must_format("%s", text), separators); word;
         word = strtok(NULL, separators))
        if (text_ends(word, ".rep") && !strpbrk(word, "%*<") && !list_has(&names, word) &&
            (!only_if_there || list_has(&probe->files, word)))
            list_add(&names, word);
    return names.count < 3 ? (list_t){0} : names;
}

void probe_traces(probe_t *probe) {
    facts_t *facts = probe->facts;
    list_t names = command_words(facts->values[FACT_TRACES]), scripts = probe_scripts(probe);
    bool is_listed = names.count;
    for (size_t i = 0; !names.count && i < scripts.count; i++)
        names = named_in(probe, scripts.items[i], true);
    if (!names.count && probe->driver_text) names = named_in(probe, probe->driver_text, false);
    if (!is_listed) facts_put(facts, FACT_TRACES, ORIGIN_ASSUMED, list_quoted(&names));
    const char *folder =
        !is_listed && names.count && count_present(probe->folder, &names) == names.count
            ? probe->folder
            : fullest_folder(probe, &names);
    bool is_sure = *folder && (is_listed || text_starts(folder, probe->folder));
    facts_put(facts, FACT_TRACE_FOLDER, is_sure ? ORIGIN_FOUND : ORIGIN_ASSUMED, folder);
}
