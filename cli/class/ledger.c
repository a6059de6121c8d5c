#include "cli/class/class.h"

static const char *const fate_names[FATES] = {[FATE_UNKNOWN] = "",
                                              [FATE_MARKED] = "marked",
                                              [FATE_OLDER] = "older version",
                                              [FATE_EXTRA] = "extra",
                                              [FATE_LEFT_OUT] = "left out"};

static bool has_entry(const student_t *student, const entry_t *entry) {
    for (size_t i = 0; i < student->entry_count; i++)
        if (student->entries[i] == entry) return true;
    return false;
}

/* An entry that is left out has a reason and no owner. Any other has one student, or one group. */
static bool check_entry(const class_t *class, const entry_t *entry, message_t *why) {
    const student_t *owner = NULL;
    for (const student_t *each = class->students; each < class->students + class->count; each++) {
        if (!has_entry(each, entry)) continue;
        if (owner && owner->entries != each->entries)
            return fail(why, "%s is in the rows of both %s and %s", entry->name, owner->name,
                        each->name);
        owner = each;
    }
    bool is_sound = entry->fate == FATE_LEFT_OUT ? !owner && entry->remark
                                                 : owner && entry->fate != FATE_UNKNOWN;
    return is_sound || fail(why, "%s is not either in a row or left out", entry->name);
}

static bool check_row(const student_t *student, message_t *why) {
    size_t marked = 0;
    for (size_t i = 0; i < student->entry_count; i++)
        marked += student->entries[i]->fate == FATE_MARKED;
    return marked == (student->file != NULL) ||
           fail(why, "%s has %zu marked entries", student->name, marked);
}

static bool check_person(const class_t *class, const roster_t *roster, size_t index,
                         message_t *why) {
    const person_t *person = &roster->people[index];
    size_t rows = 0;
    for (size_t i = 0; i < class->count; i++)
        rows += class->students[i].person == person;
    return rows == roster_gets_row(roster, index) ||
           fail(why, "%s:%zu: %s has %zu rows", roster->path, roster->table.rows[person->row].line,
                person->name, rows);
}

bool ledger_check(const class_t *class, const roster_t *roster, message_t *why) {
    for (size_t i = 0; i < class->entry_count; i++)
        if (!check_entry(class, &class->entries[i], why)) return false;
    for (size_t i = 0; i < class->count; i++)
        if (!check_row(&class->students[i], why)) return false;
    for (size_t i = 0; roster && i < roster->count; i++)
        if (!check_person(class, roster, i, why)) return false;
    return true;
}

char *ledger_describe(const class_t *class) {
    size_t counts[FATES] = {0};
    for (size_t i = 0; i < class->entry_count; i++)
        counts[class->entries[i].fate]++;
    return must_format(
        "%zu entr%s: %zu marked file%s, %zu older version%s, %zu extra%s and %zu left out",
        class->entry_count, class->entry_count == 1 ? "y" : "ies", counts[FATE_MARKED],
        text_plural(counts[FATE_MARKED]), counts[FATE_OLDER], text_plural(counts[FATE_OLDER]),
        counts[FATE_EXTRA], text_plural(counts[FATE_EXTRA]), counts[FATE_LEFT_OUT]);
}

void ledger_print(const void *data, FILE *out) {
    const class_t *class = data;
    fputs("entry,fate,name,id,remark\n", out);
    for (const entry_t *at = class->entries; at < class->entries + class->entry_count; at++) {
        list_t names = {0}, ids = {0};
        const char *remark = at->remark ? at->remark : "";
        for (const student_t *each = class->students; each < class->students + class->count;
             each++) {
            if (!has_entry(each, at)) continue;
            list_add(&names, each->name);
            list_add(&ids, each->id);
            if (at->fate == FATE_MARKED && !text_is(each->file, at->name)) remark = each->file;
        }
        csv_print_text(at->name, ',', out);
        csv_print_text(fate_names[at->fate], ',', out);
        csv_print_text(list_joined(&names, "; "), ',', out);
        csv_print_text(list_joined(&ids, "; "), ',', out);
        csv_print_text(remark, '\n', out);
    }
}
