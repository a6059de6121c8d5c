/* The files of a handout, and the facts that can be read off them. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/csource/command.h"
#include "tools/csource/text.h"
#include "tools/handout/probe.h"

enum { DEPTH_MAX = 3, FILES_MAX = 20000 };

static int depth_of(const char *path) {
    int depth = 0;
    while (*path)
        depth += *path++ == '/';
    return depth;
}

/* A copy of this project may lie inside the course's folder, and is no part of the handout. */
static bool is_worth_entering(const char *path, const char *name) {
    return *name != '.' && access(path_join(path, "tools/handout/classic.facts"), F_OK) != 0;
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
            text_ends(name, ".rep") ? NULL : text_read(path_join(probe->folder, name), NULL);
        if (text && (text_starts(text, "#!") || strcasestr(name, "makefile") ||
                     text_ends(name, ".py") || text_ends(name, ".sh") || text_ends(name, ".pl")))
            list_take(&scripts, text);
    }
    return scripts;
}

void probe_refuse(const probe_t *probe, const char *reason) {
    fatal("%s: %s", probe->name, reason);
}

/* ---- Traces ---------------------------------------------------------------------------------- */

static size_t count_present(const char *folder, const list_t *names) {
    size_t count = 0;
    for (size_t i = 0; i < names->count; i++)
        count += access(path_join(folder, names->items[i]), R_OK) == 0;
    return count;
}

/* The folder that holds most of some names, or with no names most traces. Ties go to `best`. */
static const char *fullest_folder(const probe_t *probe, const list_t *names, const char *best) {
    size_t most = *best ? count_present(best, names) : 0, seen = 0;
    const char *last = "";
    for (size_t i = 0; i < probe->files.count; i++) {
        char *path = path_join(probe->folder, probe->files.items[i]), *folder = path_folder(path);
        if (!path_has_extension(path, ".rep") && !list_has(names, path_file_name(path))) continue;
        seen = text_is(folder, last) ? seen + 1 : 1;
        last = folder;
        size_t count = !names->count ? seen : seen == 1 ? count_present(folder, names) : 0;
        if (count <= most) continue;
        most = count;
        best = folder;
    }
    return most ? best : "";
}

/* The traces that a grading script names, as far as they are there. */
static list_t named_in(const probe_t *probe, char *script) {
    list_t names = {0};
    for (char *word = strtok(script, " \t\n\"',()[]="); word; word = strtok(NULL, " \t\n\"',()[]="))
        if (text_ends(word, ".rep") && !list_has(&names, word) && list_has(&probe->files, word))
            list_add(&names, word);
    return names;
}

void probe_traces(probe_t *probe) {
    facts_t *facts = probe->facts;
    list_t names = command_words(facts->values[FACT_TRACES]), scripts = probe_scripts(probe);
    const char *configured = facts->values[FACT_TRACE_FOLDER];
    for (size_t i = 0; !facts_has(facts, FACT_TRACES) && i < scripts.count; i++) {
        list_t named = named_in(probe, scripts.items[i]);
        if (named.count < 3) continue; /* one or two are examples */
        facts_put(facts, FACT_TRACES, ORIGIN_ASSUMED, list_quoted(&named));
        facts_put(facts, FACT_TRACE_FOLDER, ORIGIN_FOUND, probe->folder);
        return;
    }
    const char *folder =
        fullest_folder(probe, &names, *configured ? path_join(probe->folder, configured) : "");
    facts_put(facts, FACT_TRACE_FOLDER, ORIGIN_FOUND, *folder ? realpath(folder, NULL) : "");
}

/* ---- Rules ----------------------------------------------------------------------------------- */

/* A script that adds up sections may refuse the limit itself, so one byte is left spare. */
static const char *globals_limit_in(const char *script) {
    if (!strstr(script, "128")) return NULL;
    return strstr(script, ".bss") ? "127" : strcasestr(script, "global") ? "128" : NULL;
}

void probe_rules(probe_t *probe) {
    facts_t *facts = probe->facts;
    list_t scripts = probe_scripts(probe);
    const char *limit = NULL;
    bool bans_macros = false;
    for (size_t i = 0; i < scripts.count; i++) {
        if (!limit) limit = globals_limit_in(scripts.items[i]);
        bans_macros = bans_macros ||
                      (strcasestr(scripts.items[i], "macro") && strstr(scripts.items[i], "define"));
    }
    /* The handouts that changed mm_init's result also came with both rules, in their write-ups. */
    if (text_is(facts_signature(facts, FACT_INIT).result, "bool")) {
        bans_macros = true;
        limit = limit ? limit : "128";
    }
    facts_put(facts, FACT_GLOBAL_BYTES, ORIGIN_ASSUMED, limit ? limit : "");
    facts_put(facts, FACT_GLOBAL_ARRAYS, ORIGIN_ASSUMED, limit ? "allowed" : "forbidden");
    facts_put(facts, FACT_MACROS, ORIGIN_ASSUMED, bans_macros ? "forbidden" : "allowed");
    facts_put(facts, FACT_EXPORTS, ORIGIN_ASSUMED, "declared");
    const char *style = probe_file(probe, ".clang-format");
    facts_put(facts, FACT_FORMAT, ORIGIN_FOUND, style ? style : "");
}
