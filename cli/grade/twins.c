#include "cli/grade/grade.h"

/*
 * What our own mm.c gives. An installed tree has no such file, so make install leaves the number.
 */
static uint64_t own_fingerprint(const settings_t *settings) {
    char *source = textfile_read(path_join(settings->home, "mm.c"), NULL),
         *kept = textfile_read(path_join(settings->kit, "fingerprint"), NULL);
    if (kept) return strtoull(kept, NULL, 10);
    return source && path_is_folder(path_join(settings->home, "baselines"))
               ? twins_fingerprint(source)
               : 0;
}

/* All names count as one, and so do all strings. The team record and the includes are left out. */
uint64_t twins_fingerprint(const char *text) {
    static const char keywords[] =
        " if else for while do switch case default break continue return goto sizeof struct union "
        "enum "
        "typedef static inline const void char short int long unsigned define ";
    uint64_t sum = 0;
    for (const token_t *at = tokens_of(text, false); at->length;) {
        if (token_is(at, "team_t")) {
            at = token_skip(token_find(at, " ; "));
        } else if (token_is(at, "#") && token_is(at + 1, "include")) {
            for (long line = at->line; at->length && at->line == line;)
                at++;
        } else {
            bool is_free = *at->text == '"' || (token_is_name(at) && !token_in(at, keywords));
            sum = is_free ? text_digest(sum, "name")
                          : text_digest_bytes(sum, at->text, (size_t)at->length);
            at++;
        }
    }
    return sum;
}

known_files_t twins_known(const project_t *project, const char *starter) {
    const facts_t *facts = &project->facts;
    char *handed_out =
        facts_has(facts, FACT_FOLDER)
            ? textfile_read(path_join(facts->values[FACT_FOLDER], facts->values[FACT_ALLOCATOR]),
                            NULL)
            : NULL;
    return (known_files_t){
        {twins_fingerprint(starter), handed_out ? twins_fingerprint(handed_out) : 0,
         own_fingerprint(&project->settings)},
        {"the starter", "the handout's own mm.c", "the mm.c that comes with malloclab"},
        command_words(facts->values[FACT_INCLUDES])};
}

const char *twins_known_name(const known_files_t *known, const char *text) {
    uint64_t fingerprint = twins_fingerprint(text);
    for (size_t i = 0; i < sizeof known->names / sizeof *known->names; i++)
        if (fingerprint && known->fingerprints[i] == fingerprint) return known->names[i];
    return NULL;
}

static void name_twins(students_t *students, const uint64_t *fingerprints, size_t i) {
    enum { NAMED_MAX = 5 };
    char *others = NULL;
    size_t count = 0;
    for (size_t j = 0; fingerprints[i] && j < students->count; j++) {
        bool is_one_group = students->items[i].uploads == students->items[j].uploads;
        if (fingerprints[j] == fingerprints[i] && !is_one_group && count++ < NAMED_MAX)
            text_add(&others, "%s%s", others ? ", " : "", students->items[j].name);
    }
    if (count > NAMED_MAX) text_add(&others, " and %zu more", count - NAMED_MAX);
    if (count)
        list_take(
            &students->items[i].doubts,
            must_format("the same as the file of %s, but for names, comments and spacing", others));
}

void twins_flag(students_t *students, const known_files_t *known) {
    uint64_t *fingerprints = must_calloc(students->count + 1, sizeof *fingerprints);
    for (size_t i = 0; i < students->count; i++) {
        student_t *student = &students->items[i];
        char *text = student->file ? textfile_read(path_join(student->folder, "mm.c"), NULL) : NULL;
        const char *name = text ? twins_known_name(known, text) : NULL;
        if (name)
            list_take(&student->doubts,
                      must_format("the same as %s, but for names, comments and spacing", name));
        fingerprints[i] = text && !name ? twins_fingerprint(text) : 0;
    }
    for (size_t i = 0; i < students->count; i++)
        name_twins(students, fingerprints, i);
}
