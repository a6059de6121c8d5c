#include "cli/class/class.h"

static const char *first_filled(const roster_t *roster, const csv_row_t *row, column_t kind) {
    for (size_t i = 0; i < roster->width; i++)
        if (roster->columns[i] == kind && *csv_cell(row, i)) return csv_cell(row, i);
    return "";
}

/* A whole name has one column, or else its parts have one each. */
static const char *name_in(const roster_t *roster, const csv_row_t *row) {
    list_t parts = {0};
    for (size_t i = 0; i < roster->width; i++) {
        const char *title = roster->titles ? csv_cell(roster->titles, i) : "",
                   *cell = csv_cell(row, i);
        if (roster->columns[i] != COLUMN_NAME || !*cell ||
            columns_has_word(title, " preferred middle nick "))
            continue;
        if (names_is_among(title, " name student fullname studentname ") && !parts.count &&
            strpbrk(cell, " ,"))
            return cell;
        if (parts.count < 2) list_add(&parts, cell);
    }
    return list_joined(&parts, " ");
}

static bool is_student_role(const char *role) { return strcasestr(role, "student") != NULL; }

static bool is_staff(const roster_t *roster, const csv_row_t *row) {
    size_t column = size_min(columns_find(roster, "Role"), columns_find(roster, "Roles"));
    const char *role = csv_cell(row, column);
    if (!*role || is_student_role(role)) return false;
    return columns_is_mostly(roster, column, is_student_role) ||
           columns_has_word(
               role, " instructor teacher ta assistant reader grader observer designer staff ");
}

/* Canvas adds one for the teacher to try the course with. */
static bool is_test_student(const roster_t *roster, const csv_row_t *row, const char *name) {
    return roster->platform == PLATFORM_CANVAS && text_is(names_key(name), "studenttest") &&
           !*csv_cell(row, columns_find(roster, "SIS User ID"));
}

/* What a row calls itself: its name, or else its first cell that is filled. */
static const char *label_of(const csv_row_t *row, const person_t *person) {
    const char *label = person->name;
    for (size_t i = 0; !*label; i++)
        label = csv_cell(row, i);
    return label;
}

/* Whether a row is about the whole class, or about the assignments. */
static bool is_nobody(const roster_t *roster, const csv_row_t *row, const person_t *person) {
    static const char always[] = " total totals average averages classaverage pointspossible ",
                      without_id[] = " mean median sum count min max minimum maximum ";
    const char *label = label_of(row, person);
    if (!*person->id && columns_has_word(person->name, always)) return true;
    if (names_is_among(label, always) && !*first_filled(roster, row, COLUMN_EMAIL)) return true;
    if (roster->titles &&
        text_is(list_joined(&row->cells, ","), list_joined(&roster->titles->cells, ",")))
        return true; /* where two tables were put together */
    return !*person->id &&
           (!*names_key(person->name) || (roster->width > 1 && names_is_among(label, without_id)));
}

/* Moodle says so in a sentence, and Gradescope gives the time by which it was late. */
static void read_status(const roster_t *roster, const csv_row_t *row, person_t *person) {
    const char *status = csv_cell(row, columns_find(roster, "Status")),
               *lateness = csv_cell(row, columns_find(roster, "Lateness (H:M:S)"));
    bool is_moodle = roster->platform == PLATFORM_MOODLE;
    person->has_handed_in = is_moodle ? text_starts(status, "Submitted") : *lateness != '\0';
    bool is_late =
        is_moodle ? columns_has_word(status, " late ") : strpbrk(lateness, "123456789") != NULL;
    if (is_moodle && text_starts(status, "Draft")) person->doubt = "Moodle has it as a draft";
    if (is_moodle && text_is(csv_cell(row, columns_find(roster, "Grade can be changed")), "No"))
        person->doubt = "Moodle does not let this grade be changed";
    person->late = !person->has_handed_in ? "" : is_late ? "yes" : "no";
}

static person_t person_in(const roster_t *roster, const csv_row_t *row) {
    person_t person = {
        (size_t)(row - roster->table.rows), name_in(roster, row),
        first_filled(roster, row, COLUMN_ID),
        roster->platform == PLATFORM_MOODLE ? csv_cell(row, columns_find(roster, "Group")) : "",
        .first = roster->count};
    if (!*person.id) person.id = first_filled(roster, row, COLUMN_EMAIL);
    person.is_student = !is_staff(roster, row) && !is_test_student(roster, row, person.name);
    read_status(roster, row, &person);
    return person;
}

/* A student who is in two sections may have two rows. */
static size_t first_row_of(const roster_t *roster, const person_t *person) {
    const csv_row_t *rows = roster->table.rows;
    for (const person_t *each = roster->people; each < roster->people + roster->count; each++)
        if (*person->id && text_is(each->id, person->id) && text_is(each->name, person->name) &&
            each->is_student == person->is_student &&
            text_is(first_filled(roster, &rows[each->row], COLUMN_EMAIL),
                    first_filled(roster, &rows[person->row], COLUMN_EMAIL)))
            return each->first;
    return roster->count;
}

static void insist_on_width(const roster_t *roster, const csv_row_t *row) {
    for (size_t i = roster->width; i < row->cells.count; i++)
        if (*csv_cell(row, i))
            fatal(
                "%s:%zu: this row has %zu cells, and there are %zu titles in line %zu. Put quotes "
                "around a cell that holds a separator",
                roster->path, row->line, row->cells.count, roster->width, roster->titles->line);
}

/* A spreadsheet saves a long number as 2.1107E+14. */
static void insist_on_digits(const roster_t *roster, const csv_row_t *row) {
    const char *id = csv_cell(row, roster->own_id);
    if (isdigit((unsigned char)*id) && strcasestr(id, "E+"))
        fatal("%s:%zu: the id %s has lost digits, as in a spreadsheet. Export the roster again",
              roster->path, row->line, id);
}

static void add_row(roster_t *roster, const csv_row_t *row) {
    person_t person = person_in(roster, row);
    if (is_nobody(roster, row, &person)) {
        list_take(&roster->skipped,
                  must_format("line %zu (%.40s)", row->line, label_of(row, &person)));
        return;
    }
    insist_on_width(roster, row);
    insist_on_digits(roster, row);
    if (!*person.name) person.name = person.id;
    person.first = first_row_of(roster, &person);
    if (!person.is_student || person.first != roster->count)
        list_take(&roster->skipped, must_format("line %zu (%s%s)", row->line, person.name,
                                                person.is_student ? " again" : ""));
    roster->people[roster->count++] = person;
}

bool roster_gets_row(const roster_t *roster, size_t index) {
    return roster->people[index].is_student && roster->people[index].first == index;
}

static size_t count_students(const roster_t *roster) {
    size_t count = 0;
    for (size_t i = 0; i < roster->count; i++)
        count += roster_gets_row(roster, i);
    return count;
}

roster_t roster_read(const char *path) {
    roster_t roster = {path, csv_read(path), .platform = PLATFORM_PLAIN};
    const csv_t *table = &roster.table;
    if (!table->count) fatal("%s: this roster has no students", path);
    columns_decide(&roster);
    roster.people = must_calloc(table->count, sizeof(person_t));
    for (const csv_row_t *row = roster.titles ? roster.titles + 1 : table->rows;
         row < table->rows + table->count; row++)
        add_row(&roster, row);
    if (!count_students(&roster)) fatal("%s: this roster has no students", path);
    return roster;
}

char *roster_describe(const roster_t *roster) {
    size_t count = count_students(roster);
    char *text = must_format("The roster is from %s, and has %zu student%s.",
                             layout_title(roster->platform), count, text_plural(count));
    if (roster->skipped.count)
        text_add(&text, " Not counted: %s.", list_joined(&roster->skipped, ", "));
    return text;
}
