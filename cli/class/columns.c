#include "cli/class/class.h"

/* ---- Cells ----------------------------------------------------------------------------------- */

static bool has_digit(const char *text) { return strpbrk(text, "0123456789") != NULL; }

static bool is_email(const char *text) { return strchr(text, '@') && !strchr(text, ' '); }

/* One word with a digit in it, and no score such as 102,50. */
static bool is_like_id(const char *text) { return has_digit(text) && !strpbrk(text, " ,.%/:"); }

static bool is_like_name(const char *text) { return !has_digit(text) && !is_email(text); }

static bool is_like_login(const char *text) {
    return !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789._-")] &&
           islower((unsigned char)*text);
}

bool columns_has_word(const char *text, const char *words) {
    for (char *rest = must_format("%s", text), *word = NULL; (word = strsep(&rest, " _-.()#/:"));)
        if (*word && names_is_among(word, words)) return true;
    return false;
}

bool columns_is_mostly(const roster_t *roster, size_t column, bool (*test)(const char *text)) {
    const csv_t *table = &roster->table;
    size_t filled = 0, passed = 0;
    for (const csv_row_t *row = roster->titles ? roster->titles + 1 : table->rows;
         row < table->rows + table->count; row++) {
        const char *cell = csv_cell(row, column);
        filled += *cell != '\0';
        passed += *cell && test(cell);
    }
    return 2 * passed > filled;
}

/* ---- The titles ------------------------------------------------------------------------------ */

static column_t column_titled(const char *title) {
    if (columns_has_word(title,
                         " course section group team submission assignment lab grade score points "
                         "instructor ta tutor advisor file phone "))
        return COLUMN_OTHER;
    if (columns_has_word(title, " email mail ")) return COLUMN_EMAIL;
    if (columns_has_word(title,
                         " id sid uid netid userid studentid idnumber identifier username user "
                         "login number no github "))
        return COLUMN_ID;
    return columns_has_word(title, " name student surname firstname lastname fullname ") ||
                   names_is_among(title, " first last ")
               ? COLUMN_NAME
               : COLUMN_OTHER;
}

/* How many of a row's cells are titles. A student's row may have one too, such as a role. */
static size_t count_titles(const csv_row_t *row) {
    size_t count = 0;
    bool has_data = false;
    for (size_t i = 0; i < row->cells.count; i++) {
        const char *cell = csv_cell(row, i);
        if (is_email(cell)) return 0;
        has_data = has_data || is_like_id(cell);
        count += column_titled(cell) != COLUMN_OTHER;
    }
    return has_data && count == 1 ? 0 : count;
}

static size_t count_filled(const csv_row_t *row) {
    size_t count = 0;
    for (size_t i = 0; i < row->cells.count; i++)
        count += *csv_cell(row, i) != '\0';
    return count;
}

static bool has_id_or_email(const csv_row_t *row) {
    for (size_t i = 0; i < row->cells.count; i++)
        if (is_like_id(csv_cell(row, i)) || is_email(csv_cell(row, i))) return true;
    return false;
}

/* Titles in another language show by having no id and no email, where all later rows have one. */
static const csv_row_t *unknown_titles(const csv_t *table) {
    const csv_row_t *row = table->rows + table->count;
    while (row > table->rows && has_id_or_email(row - 1))
        row--;
    if (row == table->rows || row == table->rows + table->count) return NULL;
    for (const csv_row_t *above = table->rows; above < row - 1; above++)
        if (count_filled(above) > 1) return NULL;
    return count_filled(row - 1) >= count_filled(row) ? row - 1 : NULL;
}

/* Headings may stand above the titles, and they fill fewer cells. */
static const csv_row_t *find_titles(const csv_t *table) {
    enum { HEADINGS_MAX = 10 };
    const csv_row_t *best = NULL;
    size_t widest = 0;
    for (size_t i = 0; i < size_min(table->count, HEADINGS_MAX); i++) {
        const csv_row_t *row = &table->rows[i];
        size_t count = count_titles(row);
        if (count > (best ? count_titles(best) : 0) && (count > 1 || count_filled(row) > widest))
            best = row;
        widest = size_max(widest, count_filled(row));
    }
    return best ? best : unknown_titles(table);
}

size_t columns_find(const roster_t *roster, const char *title) {
    for (size_t i = 0; roster->titles && i < roster->width; i++)
        if (strcasecmp(csv_cell(roster->titles, i), title) == 0) return i;
    return NO_INDEX;
}

/* ---- The platform and the columns ------------------------------------------------------------ */

/* Such as "Participant 503", in any language. */
static bool is_participant(const char *text) {
    enum { WORD_MIN = 8 };
    const char *number = text + strcspn(text, "0123456789");
    return number - text >= WORD_MIN && *number && !number[strspn(number, "0123456789")];
}

static bool has_column(const roster_t *roster, const char *title) {
    return columns_find(roster, title) != NO_INDEX;
}

static platform_t platform_of(const roster_t *roster) {
    enum { MOODLE_WIDTH_MIN = 7, AUTOLAB_WIDTH_MIN = 4 };
    if (has_column(roster, "ID") &&
        (has_column(roster, "SIS Login ID") ||
         (columns_find(roster, "Student") == 0 && columns_find(roster, "ID") == 1 &&
          has_column(roster, "Section"))))
        return PLATFORM_CANVAS;
    if (roster->titles && columns_is_mostly(roster, 0, is_participant) &&
        (columns_find(roster, "Identifier") == 0 || roster->width >= MOODLE_WIDTH_MIN))
        return PLATFORM_MOODLE;
    if (has_column(roster, "SID") && has_column(roster, "Email")) return PLATFORM_GRADESCOPE;
    /* Autolab's first column is the semester. */
    const csv_row_t *first = roster->table.rows, *last = first + roster->table.count - 1;
    if (!roster->titles && roster->width >= AUTOLAB_WIDTH_MIN &&
        columns_is_mostly(roster, 1, is_email) && text_is(csv_cell(first, 0), csv_cell(last, 0)))
        return PLATFORM_AUTOLAB;
    return PLATFORM_PLAIN;
}

static size_t first_column(const roster_t *roster, column_t kind) {
    for (size_t i = 0; i < roster->width; i++)
        if (roster->columns[i] == kind) return i;
    return NO_INDEX;
}

/* With no titles to say so, the name is the first column of words, with the next if it is short. */
static void find_columns_by_cells(roster_t *roster) {
    const csv_row_t *last = &roster->table.rows[roster->table.count - 1];
    for (size_t i = 0; i < roster->width; i++) {
        size_t name = first_column(roster, COLUMN_NAME);
        bool may_be_name =
            name == NO_INDEX || (name + 1 == i && !strchr(csv_cell(last, name), ' '));
        if (roster->columns[i] != COLUMN_OTHER) continue;
        if (columns_is_mostly(roster, i, is_like_id) || columns_is_mostly(roster, i, is_like_login))
            roster->columns[i] = COLUMN_ID;
        else if (may_be_name && columns_is_mostly(roster, i, is_like_name))
            roster->columns[i] = COLUMN_NAME;
    }
}

static column_t column_of(const roster_t *roster, size_t column) {
    enum { AUTOLAB_LAST_NAME = 2, AUTOLAB_FIRST_NAME };
    const char *title = roster->titles ? csv_cell(roster->titles, column) : "";
    if (roster->platform == PLATFORM_CANVAS &&
        !names_is_among(title, " student lastname firstname id sisuserid sisloginid "))
        return COLUMN_OTHER;
    if (columns_is_mostly(roster, column, is_email) &&
        !columns_has_word(title, " instructor ta tutor advisor "))
        return COLUMN_EMAIL;
    if (roster->platform == PLATFORM_AUTOLAB)
        return column == AUTOLAB_LAST_NAME || column == AUTOLAB_FIRST_NAME ? COLUMN_NAME
                                                                           : COLUMN_OTHER;
    if (roster->platform == PLATFORM_MOODLE && column <= 1)
        return column == 0                           ? COLUMN_ID
               : columns_has_word(title, " status ") ? COLUMN_OTHER
                                                     : COLUMN_NAME;
    return column_titled(title);
}

void columns_decide(roster_t *roster) {
    roster->titles = find_titles(&roster->table);
    for (size_t i = 0; i < roster->table.count; i++)
        roster->width = size_max(roster->width, roster->table.rows[i].cells.count);
    if (roster->titles) roster->width = roster->titles->cells.count;
    roster->platform = platform_of(roster);
    roster->own_id = roster->platform == PLATFORM_CANVAS   ? columns_find(roster, "ID")
                     : roster->platform == PLATFORM_MOODLE ? 0
                                                           : NO_INDEX;
    roster->columns = must_calloc(roster->width, sizeof(column_t));
    for (size_t i = 0; i < roster->width; i++)
        roster->columns[i] = column_of(roster, i);
    bool is_told = first_column(roster, COLUMN_NAME) != NO_INDEX ||
                   (roster->titles && count_titles(roster->titles) == roster->width);
    if (roster->platform == PLATFORM_PLAIN && !is_told) find_columns_by_cells(roster);
}
