/* A roster has a student on each line, with any fields. An id or a name among them will do. */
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

/* The first name may come before the last or after it, and may have a field of its own. */
static bool has_name(char *const *field, const char *name) {
    for (const char *gap = *field; (gap = strpbrk(gap, " ,")); gap++)
        if (is_same_name(must_format("%s%.*s", gap, (int)(gap - *field), *field), name))
            return true;
    return is_same_name(*field, name) ||
           (field[1] && (is_same_name(must_format("%s%s", field[0], field[1]), name) ||
                         is_same_name(must_format("%s%s", field[1], field[0]), name)));
}

static bool matches(const student_t *student, const list_t *fields, bool by_name) {
    for (char *const *field = fields->items; *field; field++)
        if (by_name ? has_name(field, student->name)
                    : **field &&
                          (!strcasecmp(*field, student->id) || !strcasecmp(*field, student->email)))
            return true;
    return false;
}

/* Whether a title has one of some words, each of which stands between spaces. */
static bool has_word(const char *title, const char *words) {
    for (char *word = strtok(must_format("%s", title), " _-"); word; word = strtok(NULL, " _-"))
        if (strcasestr(words, must_format(" %s ", word))) return true;
    return false;
}

/* The first column whose title has one, or else SIZE_MAX. */
static size_t column_of(const list_t *titles, const char *words) {
    for (size_t column = 0; column < titles->count; column++)
        if (has_word(titles->items[column], words)) return column;
    return SIZE_MAX;
}

static const char name_words[] = " name student surname firstname lastname ",
                  id_words[] = " id sid uid netid userid identifier email username login ";

/* A student's row may have a title's word too, as a role. But no title is a number or an email. */
static bool is_titles(const list_t *fields) {
    for (char *const *field = fields->items; *field; field++)
        if (strchr(*field, '@') || (**field && !(*field)[strspn(*field, "0123456789")]))
            return false;
    return !strpbrk(fields->items[0], "0123456789@") &&
           (column_of(fields, name_words) != SIZE_MAX || column_of(fields, id_words) != SIZE_MAX);
}

static void add_absent(students_t *students, const list_t *fields, const list_t *titles) {
    size_t name = column_of(titles, " name firstname lastname "), id = column_of(titles, id_words);
    if (name == SIZE_MAX) name = column_of(titles, name_words);
    if (name >= fields->count)
        name = titles->count ? 0 : fields->count > 1 && strpbrk(fields->items[0], "0123456789@");
    if (id >= fields->count) id = fields->count > 1 && !name;
    bool is_in_two =
        name + 1 < size_min(titles->count, fields->count) &&
        has_word(titles->items[name + 1], " first last given family surname firstname lastname ");
    students->items =
        must_grow(students->items, &students->capacity, students->count + 1, sizeof(student_t));
    students->items[students->count++] =
        (student_t){"",
                    is_in_two ? must_format("%s %s", fields->items[name], fields->items[name + 1])
                              : fields->items[name],
                    fields->items[id], "", .late = ""};
}

/* A heading above the titles fills only one field. */
static size_t count_filled(const list_t *fields) {
    size_t count = 0;
    for (char *const *field = fields->items; *field; field++)
        count += **field != '\0';
    return count;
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
    bool has_students = false;
    for (char *line = NULL; (line = text_next_line(&text));) {
        if (!line[strspn(line, " ,;\t")] || *line == '#') continue;
        rows = must_grow(rows, &capacity, count + 1, sizeof *rows);
        rows[count] = fields_of(line);
        bool has_several = count_filled(&rows[count]) > 1;
        bool are_titles =
            !titles.count && !has_students && is_titles(&rows[count]) && (!count || has_several);
        has_students = has_students || (!are_titles && has_several);
        if (are_titles) titles = rows[count];
        /* Canvas's gradebook has a line of this kind below its titles. */
        if (!text_is(rows[count].items[0], "Points Possible")) count = are_titles ? 0 : count + 1;
    }
    if (!count) fatal("%s: this roster has no students", path);
    match_rows(students, rows, count, &titles);
}
