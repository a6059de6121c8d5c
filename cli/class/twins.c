#include "cli/class/class.h"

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

const char *twins_known_name(const handout_t *handout, const char *text) {
    uint64_t fingerprint = twins_fingerprint(text);
    for (size_t i = 0; i < KNOWN_FILES; i++)
        if (fingerprint && handout->fingerprints[i] == fingerprint) return handout->names[i];
    return NULL;
}

static bool are_one_group(const student_t *a, const student_t *b) {
    return a->entries == b->entries || (*a->group && text_is(a->group, b->group));
}

static void name_twins(class_t *class, const uint64_t *fingerprints, size_t index) {
    student_t *student = &class->students[index];
    list_t twins = {0};
    for (size_t i = 0; fingerprints[index] && i < class->count; i++)
        if (fingerprints[i] == fingerprints[index] && !are_one_group(student, &class->students[i]))
            list_add(&twins, class->students[i].name);
    if (twins.count)
        students_doubt(student, "the same as the file of %s, but for names, comments and spacing",
                       students_few(&twins));
    list_free(&twins);
}

void twins_flag(class_t *class, const handout_t *handout) {
    uint64_t *fingerprints = must_calloc(class->count, sizeof *fingerprints);
    for (size_t i = 0; i < class->count; i++) {
        student_t *student = &class->students[i];
        char *text = student->file ? textfile_read(path_join(student->folder, "mm.c"), NULL) : NULL;
        const char *name = text ? twins_known_name(handout, text) : NULL;
        if (name)
            students_doubt(student, "the same as %s, but for names, comments and spacing", name);
        fingerprints[i] = text && !name ? twins_fingerprint(text) : 0;
    }
    for (size_t i = 0; i < class->count; i++)
        name_twins(class, fingerprints, i);
    free(fingerprints);
}
