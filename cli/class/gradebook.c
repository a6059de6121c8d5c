/*
 * Canvas's importer reads UTF-8 with commas or semicolons, and either kind of decimal point.
 * Moodle's reads UTF-8 with commas, and a full stop in any language. Both need the titles first.
 */
#include "cli/class/class.h"

/* ---- The assignment's column ----------------------------------------------------------------- */

static bool read_points(const char *cell, double *points) {
    char *end = NULL;
    *points = strtod(text_replaced(cell, ",", "."), &end);
    return isdigit((unsigned char)*cell) && !*end;
}

/* Canvas writes an assignment as "Title (id)". */
static bool is_assignment(const char *title) {
    const char *open = strrchr(title, '(');
    size_t digits = open ? strspn(open + 1, "0123456789") : 0;
    return digits && text_is(open + 1 + digits, ")");
}

/* The one assignment whose title has some words in it, or NO_INDEX. */
static size_t assignment_with(const roster_t *roster, const char *words) {
    size_t found = NO_INDEX, count = 0;
    for (size_t i = 0; i < roster->width; i++) {
        const char *title = csv_cell(roster->titles, i);
        if (!is_assignment(title) || !strcasestr(must_format("\n%s", title), words)) continue;
        found = i;
        count++;
    }
    return count == 1 ? found : NO_INDEX;
}

/* With no title to go by, it is the only assignment, or the only one that is about malloc. */
static size_t canvas_column(const roster_t *roster, const char *title, message_t *why) {
    size_t column = assignment_with(roster, title ? must_format("\n%s (", title) : "");
    if (column == NO_INDEX) column = assignment_with(roster, title ? title : "malloc");
    list_t all = {0};
    for (size_t i = 0; i < roster->width; i++)
        if (is_assignment(csv_cell(roster->titles, i)))
            list_take(&all, text_quoted(csv_cell(roster->titles, i)));
    if (all.count)
        fail(why, "--column must name one of %s", list_joined(&all, ", "));
    else
        fail(why, "it has no assignment's column, such as 'Malloc Lab (55)'");
    return column;
}

/* In any language, the grade stands before the maximum, which is the same number in each row. */
static size_t moodle_column(const roster_t *roster, message_t *why) {
    if (columns_find(roster, "Identifier") == 0) {
        fail(why, "Moodle needs the columns Grade and Last modified (grade), and no Scale");
        bool is_whole = columns_find(roster, "Last modified (grade)") != NO_INDEX &&
                        columns_find(roster, "Scale") == NO_INDEX;
        return is_whole ? columns_find(roster, "Grade") : NO_INDEX;
    }
    const csv_row_t *rows = roster->table.rows, *first = &rows[roster->people[0].row];
    for (size_t column = 1; column < roster->width; column++) {
        const char *most = csv_cell(first, column);
        double points = 0;
        bool is_maximum = read_points(most, &points) && strpbrk(most, ".,");
        for (size_t i = 0; i < roster->count; i++)
            is_maximum =
                is_maximum && text_is(csv_cell(&rows[roster->people[i].row], column), most);
        if (is_maximum && !read_points(csv_cell(first, column + 1), &points)) return column - 1;
    }
    fail(why, "--column must name the column of the grade");
    return NO_INDEX;
}

static const char *points_possible(const roster_t *roster, size_t column) {
    const csv_t *table = &roster->table;
    if (roster->platform == PLATFORM_MOODLE)
        return csv_cell(&table->rows[roster->people[0].row], column + 1);
    for (const csv_row_t *row = table->rows; row < table->rows + table->count; row++)
        if (text_is(csv_cell(row, 0), "Points Possible")) return csv_cell(row, column);
    return "";
}

static bool has_canvas_titles(const roster_t *roster) {
    const char *titles = list_joined(&roster->titles->cells, ",");
    titles = text_replaced(titles, " ", "");
    return (text_starts(titles, "Student,ID,") || text_starts(titles, "LastName,FirstName,ID,")) &&
           strstr(titles, ",Section");
}

bool gradebook_open(gradebook_t *gradebook, const char *title, message_t *why) {
    const roster_t *roster = gradebook->roster;
    if (roster->platform == PLATFORM_CANVAS && !has_canvas_titles(roster))
        return fail(why, "Canvas needs the titles Student, ID and Section as it has exported them");
    size_t column = title ? columns_find(roster, title) : NO_INDEX;
    fail(why, "it has no such column");
    if (column == NO_INDEX && roster->platform == PLATFORM_CANVAS)
        column = canvas_column(roster, title, why);
    else if (!title)
        column = moodle_column(roster, why);
    if (column != NO_INDEX && roster->columns[column] != COLUMN_OTHER)
        fatal("%s: the column %s tells the students apart, and cannot take their marks",
              roster->path, csv_cell(roster->titles, column));
    if (column == NO_INDEX && title) fatal("%s: '%s': %s", roster->path, title, why->text);
    if (column == NO_INDEX) return false;

    const char *points = points_possible(roster, column);
    gradebook->column = column;
    gradebook->has_decimal_comma = roster->platform == PLATFORM_CANVAS && strchr(points, ',');
    if (!read_points(points, &gradebook->most)) gradebook->most = 0;
    return true;
}

/* ---- The marks ------------------------------------------------------------------------------- */

static const char *old_cell(const gradebook_t *gradebook, const student_t *student) {
    return csv_cell(&gradebook->roster->table.rows[student->person->row], gradebook->column);
}

void gradebook_flag(const gradebook_t *gradebook, class_t *class) {
    for (student_t *each = class->students; each < class->students + class->count; each++) {
        const char *old = each->person ? old_cell(gradebook, each) : "";
        double points = 0;
        if (*old && (!read_points(old, &points) || (!each->file && points > 0)))
            students_doubt(each, "the gradebook has %s for this student already", old);
    }
}

static bool gets_mark(const student_t *student) {
    return student->person && !student->doubts.count;
}

char *gradebook_describe(const gradebook_t *gradebook) {
    const class_t *class = gradebook->class;
    size_t marks = 0, doubtful = 0, changed = 0, above = 0;
    for (const student_t *each = class->students; each < class->students + class->count; each++) {
        double old = 0;
        doubtful += each->person && !gets_mark(each);
        if (!gets_mark(each)) continue;
        marks++;
        changed += read_points(old_cell(gradebook, each), &old) && old != each->mark;
        above += gradebook->most > 0 && each->mark > gradebook->most;
    }
    char *text = must_format("It has %zu mark%s in the column \"%s\"", marks, text_plural(marks),
                             csv_cell(gradebook->roster->titles, gradebook->column));
    text_add(&text, doubtful ? ", and none for %zu doubtful student%s." : ".", doubtful,
             text_plural(doubtful));
    if (changed) text_add(&text, " The roster had another mark for %zu of them.", changed);
    if (above)
        text_add(&text, " Marks above the assignment's %g points: %zu%s.", gradebook->most, above,
                 gradebook->roster->platform == PLATFORM_MOODLE ? ", which Moodle will skip" : "");
    return text;
}

/* The mark for a row of the roster, or NULL to leave its cell as it is. */
static const char *mark_for(const gradebook_t *gradebook, size_t row) {
    const roster_t *roster = gradebook->roster;
    const class_t *class = gradebook->class;
    const person_t *person = NULL;
    for (size_t i = 0; i < roster->count; i++)
        if (roster->people[i].row == row) person = &roster->people[roster->people[i].first];
    for (const student_t *each = class->students; each < class->students + class->count; each++)
        if (gets_mark(each) && each->person == person)
            return text_replaced(must_format("%.2f", each->mark), ".",
                                 gradebook->has_decimal_comma ? "," : ".");
    return NULL;
}

void gradebook_print(const void *data, FILE *out) {
    const gradebook_t *gradebook = data;
    const roster_t *roster = gradebook->roster;
    const csv_t *table = &roster->table;
    char separator = roster->platform == PLATFORM_CANVAS && table->separator == ';' ? ';' : ',';
    if (table->has_bom) fputs(CSV_BOM, out);
    for (const csv_row_t *row = roster->titles; row < table->rows + table->count; row++) {
        const char *mark = mark_for(gradebook, (size_t)(row - table->rows));
        for (size_t i = 0; i < roster->width; i++) {
            const char *cell = i < row->cells.count ? row->cells.items[i] : "";
            if (row == roster->titles || i == roster->own_id) cell = csv_cell(row, i);
            csv_print(mark && i == gradebook->column ? mark : cell,
                      (char)(i + 1 < roster->width ? separator : '\n'), out);
        }
    }
}
