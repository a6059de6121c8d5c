/* Finds the traces that the course grades. */
#include "course/probe/folder.h"

static size_t count_present(const char *folder, const list_t *names) {
    size_t count = 0;
    for (size_t i = 0; i < names->count; i++)
        count += access(path_join(folder, names->items[i]), R_OK) == 0;
    return count;
}

/* How many of some names a folder holds or, with no names, how many traces. */
static size_t count_in(const char *folder, const list_t *names) {
    if (names->count) return count_present(folder, names);
    list_t files = path_list(folder);
    size_t count = 0;
    for (size_t i = 0; i < files.count; i++)
        count += path_has_extension(files.items[i], ".rep");
    return count;
}

/* Adds the folders named for traces that lie in one above the handout. Ours do not count. */
static void add_outer(list_t *folders, const char *outer) {
    list_t names = probe_is_this_project(outer) ? (list_t){0} : path_list(outer);
    for (size_t i = 0; i < names.count; i++)
        if (strcasestr(names.items[i], "trace"))
            list_take(folders, path_join(outer, names.items[i]));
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

list_t probe_traces_named(const probe_t *probe, const char *text, bool only_if_there) {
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
    bool is_listed = facts_has(facts, FACT_TRACES) && facts->origins[FACT_TRACES] != ORIGIN_ASSUMED;
    list_t names = command_words(is_listed ? facts->values[FACT_TRACES] : ""),
           scripts = probe_scripts(probe);
    for (size_t i = 0; !names.count && i < scripts.count; i++)
        names = probe_traces_named(probe, scripts.items[i], true);
    if (!names.count)
        names = command_words(facts->values[FACT_TRACES]); /* from the driver's code */
    if (!is_listed) facts_put(facts, FACT_TRACES, ORIGIN_ASSUMED, list_quoted(&names));
    const char *folder =
        !is_listed && names.count && count_present(probe->folder, &names) == names.count
            ? probe->folder
            : fullest_folder(probe, &names);
    bool is_sure = *folder && (is_listed || text_starts(folder, probe->folder));
    facts_put(facts, FACT_TRACE_FOLDER, is_sure ? ORIGIN_FOUND : ORIGIN_ASSUMED, folder);
}
