/*
 * A roster has a student on each line, with any fields. One field that is an id or a name will do.
 */
#include "cli/grade/grade.h"

static list_t fields_of(const char *line) {
    list_t fields = {0};
    for (bool has_more = true; has_more; has_more = *line++ != '\0') {
        char *field = must_format("%s", "");
        for (bool is_quoted = false; *line && (is_quoted || !strchr(",;\t", *line)); line++) {
            if (*line != '"' || (is_quoted && line[1] == '"')) text_add(&field, "%c", *line);
            if (*line == '"' && is_quoted && line[1] == '"')
                line++;
            else if (*line == '"')
                is_quoted = !is_quoted;
        }
        for (size_t end = strlen(field); end && field[end - 1] == ' ';)
            field[--end] = '\0';
        list_add(&fields, field + strspn(field, " "));
    }
    return fields;
}

/* Canvas writes "Doe, Jane" as doejane. */
static bool is_same_name(const char *a, const char *b) {
    for (bool has_letters = false;; a++, b++, has_letters = true) {
        a += strspn(a, " ,.'-");
        b += strspn(b, " ,.'-");
        if (tolower((unsigned char)*a) != tolower((unsigned char)*b)) return false;
        if (!*a) return has_letters;
    }
}

static bool matches(const student_t *student, const list_t *fields, bool by_name) {
    for (char *const *field = fields->items; *field; field++)
        if (by_name ? is_same_name(*field, student->name)
                    : **field &&
                          (!strcasecmp(*field, student->id) || !strcasecmp(*field, student->email)))
            return true;
    return false;
}

/* The first column whose title holds a word or is it, or else the count of titles. */
static size_t column_of(const list_t *titles, const char *word, const char *other) {
    size_t column = 0;
    while (column < titles->count && !strcasestr(titles->items[column], word) &&
           strcasecmp(titles->items[column], other) != 0)
        column++;
    return column;
}

static bool is_titles(const list_t *fields) {
    for (char *const *field = fields->items; *field; field++)
        if (strcasestr(" name id sid email student username login ", must_format(" %s ", *field)) ||
            strcasestr(*field, " id") || strcasestr(*field, " name"))
            return true;
    return false;
}

static void add_absent(students_t *students, const list_t *fields, const list_t *titles) {
    size_t name = column_of(titles, "name", "student"), id = column_of(titles, "id", "email");
    if (name >= size_min(titles->count, fields->count))
        name = titles->count ? 0 : fields->count > 1 && strpbrk(fields->items[0], "0123456789@");
    if (id >= size_min(titles->count, fields->count)) id = fields->count > 1 && !name;
    students->items =
        must_grow(students->items, &students->capacity, students->count + 1, sizeof(student_t));
    students->items[students->count++] =
        (student_t){"", fields->items[name], fields->items[id], "", .late = ""};
}

/* Two students may have one name, so all ids are matched before any name is. */
static void match_rows(students_t *students, const list_t *rows, size_t count,
                       const list_t *titles) {
    size_t present = students->count;
    bool *is_listed = must_calloc(present + count, sizeof *is_listed),
         *has_handed_in = is_listed + present;
    for (int by_name = 0; by_name < 2; by_name++)
        for (size_t row = 0; row < count; row++)
            for (size_t i = 0; i < present && !has_handed_in[row]; i++)
                if (!is_listed[i] && matches(&students->items[i], &rows[row], by_name))
                    is_listed[i] = has_handed_in[row] = true;
    for (size_t i = 0; i < present; i++)
        if (!is_listed[i]) list_add(&students->items[i].doubts, "not found on the roster");
    for (size_t row = 0; row < count; row++)
        if (!has_handed_in[row]) add_absent(students, &rows[row], titles);
}

void roster_apply(students_t *students, const char *path) {
    message_t why;
    char *text = textfile_read(path, &why);
    if (!text) fatal("%s: %s", path, why.text);
    list_t *rows = NULL, titles = {0};
    size_t count = 0, capacity = 0;
    for (char *line = NULL; (line = text_next_line(&text));) {
        if (!line[strspn(line, " ,;\t")] || *line == '#') continue;
        rows = must_grow(rows, &capacity, count + 1, sizeof *rows);
        rows[count] = fields_of(line);
        if (!count && !titles.count && is_titles(&rows[0]))
            titles = rows[0];
        else
            count++;
    }
    if (!count) fatal("%s: this roster has no students", path);
    match_rows(students, rows, count, &titles);
}
