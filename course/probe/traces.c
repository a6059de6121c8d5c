/* Finds the traces that the course grades. */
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
