/* Only the keys just under `:submitters:` count. A deeper `:history:` repeats them. */
#include "cli/class/class.h"

/* A YAML value, without its quotes. */
static const char *yaml_value(const char *text) {
    text += strspn(text, " ");
    size_t length = strlen(text);
    if (length < 2 || !strchr("'\"", *text) || text[length - 1] != *text) return text;
    return text_replaced(must_format("%.*s", (int)length - 2, text + 1),
                         *text == '"' ? "\\\"" : "''", *text == '"' ? "\"" : "'");
}

static size_t submission_named(class_t *class, const char *name) {
    for (size_t i = 0; i < class->count; i++)
        if (class->students[i].entry_count && text_is(class->students[i].entries[0]->name, name))
            return i;
    students_doubt(students_add(class, name), GRADESCOPE_NAMES " has %s, and the download has not",
                   name);
    return class->count - 1;
}

static void read_key(student_t *member, const char *key) {
    if (text_starts(key, ":name:")) member->name = yaml_value(key + strlen(":name:"));
    if (text_starts(key, ":sid:")) member->id = yaml_value(key + strlen(":sid:"));
    if (text_starts(key, ":email:")) member->email = yaml_value(key + strlen(":email:"));
}

void gradescope_read_names(class_t *class, const char *path) {
    char *text = textfile_read(path, NULL);
    if (!text) note("there is no " GRADESCOPE_NAMES " to read, so the students have no names");
    size_t submission = NO_INDEX, member = NO_INDEX;
    bool in_submitters = false;
    for (char *line = NULL; (line = text_next_line(&text));) {
        if (text_starts(line, "submission_")) {
            submission =
                submission_named(class, must_format("%.*s", (int)strcspn(line, ":"), line));
            member = NO_INDEX;
        }
        if (text_starts(line, "  :") || *line != ' ')
            in_submitters = text_starts(line, "  :submitters:") && submission != NO_INDEX;
        char *key = line + strspn(line, " -");
        if (!in_submitters || key == line + 2) continue;
        if (member == NO_INDEX) {
            member = submission;
        } else if (memchr(line, '-', (size_t)(key - line))) {
            student_t *next = students_add_member(class, submission);
            next->id = next->email = "";
            member = class->count - 1;
        }
        read_key(&class->students[member], key);
    }
    for (student_t *student = class->students; student < class->students + class->count; student++)
        if (!*student->id) student->id = student->email;
}
