#include "cli/grade/grade.h"
#include "lib/trace/trace.h"

/*
 * What our own mm.c gives. An installed tree has no such file, so make install leaves the number.
 */
static uint64_t own_fingerprint(const settings_t *settings) {
    char *source = textfile_read(path_join(settings->home, "mm.c"), NULL),
         *kept = textfile_read(path_join(settings->libraries, "fingerprint"), NULL);
    if (kept) return strtoull(kept, NULL, 10);
    return source && path_is_folder(path_join(settings->home, "baselines"))
               ? twins_fingerprint(source)
               : 0;
}

handout_t handout_of(const project_t *project, const char *starter) {
    const facts_t *facts = &project->facts;
    const char *allocator = facts->values[FACT_ALLOCATOR],
               *handed_out =
                   facts_has(facts, FACT_FOLDER)
                       ? textfile_read(path_join(facts->values[FACT_FOLDER], allocator), NULL)
                       : NULL;
    return (handout_t){
        text_ends(allocator, ".c") ? path_file_name(allocator) : "mm.c",
        facts_signature(facts, FACT_MALLOC).name,
        command_words(facts->values[FACT_INCLUDES]),
        facts_has(facts, FACT_FOLDER) ? facts->values[FACT_FOLDER] : NULL,
        {twins_fingerprint(starter), handed_out ? twins_fingerprint(handed_out) : 0,
         own_fingerprint(&project->settings)},
        {"the starter", "the handout's own mm.c", "the mm.c that comes with malloclab"}};
}

/* ---- A course's own folder ------------------------------------------------------------------- */

static list_t secret_traces(const char *record) {
    list_t paths = {0};
    const char *folder = path_join(path_folder(record), "secret");
    list_t names = path_list(folder);
    if (path_is_folder(folder) && access(folder, R_OK | X_OK) != 0)
        fatal("%s: %s", folder, strerror(errno));
    for (size_t i = 0; i < names.count; i++)
        if (path_has_extension(names.items[i], ".rep"))
            list_take(&paths, path_join(folder, names.items[i]));
    return paths;
}

course_traces_t handout_traces(const facts_t *facts, const char *record) {
    course_traces_t traces = {.secret = secret_traces(record)};
    list_t listed = command_words(facts->values[FACT_TRACES]), names = {0};
    if (listed.count)
        catalog_add_names(&traces.public, facts->values[FACT_TRACE_FOLDER],
                          (const char *const *)listed.items);
    else
        catalog_add_folder(&traces.public, facts->values[FACT_TRACE_FOLDER], true);
    for (size_t i = 0; i < traces.public.count; i++)
        list_add(&names, path_file_name(traces.public.items[i]));
    for (size_t i = 0; i < traces.secret.count; i++)
        if (list_has(&names, path_file_name(traces.secret.items[i])))
            fatal("%s: another trace has this name", traces.secret.items[i]);
    return traces;
}

void handout_add_secret_traces(project_t *project) {
    facts_t *facts = &project->facts;
    const char *record = probe_record(project->settings.handout);
    if (!record || !text_is(path_file_name(record), "course.facts")) return;
    if (*project->settings.traces || !facts_has(facts, FACT_TRACE_FOLDER)) {
        if (secret_traces(record).count)
            note("the traces in %s/secret are left out, as %s", path_folder(record),
                 *project->settings.traces ? "others were named"
                                           : "the record has no trace_folder");
        return;
    }
    course_traces_t traces = handout_traces(facts, record);
    list_t all = traces.public, hidden = command_words(facts->values[FACT_SECRET_TRACES]);
    if (traces.secret.count)
        note("the %zu secret trace%s in %s/secret count%s too, as in the autograders",
             traces.secret.count, text_plural(traces.secret.count), path_folder(record),
             traces.secret.count == 1 ? "s" : "");
    for (size_t i = 0; i < traces.secret.count; i++)
        list_take(&all, path_join(realpath(".", NULL), traces.secret.items[i]));
    list_extend(&hidden, &traces.secret);
    facts->values[FACT_TRACES] = list_quoted(&all);
    facts->values[FACT_SECRET_TRACES] = list_quoted(&hidden);
}
