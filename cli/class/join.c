/*
 * Each submission claims the people whom it could belong to: by an id or an email, or else by name.
 * It goes to one of them only if it claims nobody else, and no other submission claims them.
 */
#include "cli/class/class.h"

/* What is known of one person of the roster. */
typedef struct {
    list_t keys; /* for each column, its cell as id_key gives it, or "" */
    list_t name_keys;
    const char *group_key;
    list_t claimed_by; /* the submissions that may be theirs, but were not given to them */
    bool has_row;
} listing_t;

typedef struct {
    size_t *people, count;
    bool is_by_name, is_by_group;
    const char *objection; /* to a claim on one person, or NULL */
} claim_t;

typedef struct {
    class_t *class;
    const roster_t *roster;
    listing_t *listings;
    bool *has_numbers; /* for each column, whether it holds the download's numeric ids, ... */
    bool *has_logins;  /* ... or some of its logins */
    list_t unknown;    /* the submissions that could be anybody's */
    list_t groups;     /* those that Canvas has under another name than the student's */
} join_t;

/* ---- Ids ------------------------------------------------------------------------------------- */

static bool is_number(const char *text) { return *text && !text[strspn(text, "0123456789")]; }

/* Case does not count, nor the zeros that a spreadsheet drops before a number or adds after it. */
static char *id_key(const char *id) {
    int digits = (int)strspn(id, "0123456789");
    if (digits && text_is(id + digits, ".0")) id = must_format("%.*s", digits, id);
    while (is_number(id) && id[0] == '0' && id[1])
        id++;
    char *key = must_format("%s", id);
    for (char *at = key; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return key;
}

static listing_t listing_of(const roster_t *roster, const person_t *person) {
    listing_t listing = {.name_keys = names_keys(person->name),
                         .group_key = names_key(person->group)};
    for (size_t i = 0; i < roster->width; i++) {
        const char *cell = csv_cell(&roster->table.rows[person->row], i);
        if (i == roster->own_id) cell += strcspn(cell, "0123456789");
        bool is_key = roster->columns[i] == COLUMN_ID || roster->columns[i] == COLUMN_EMAIL;
        list_take(&listing.keys, id_key(is_key ? cell : ""));
    }
    return listing;
}

static platform_t platform_behind(const student_t *student) {
    return student->entry_count ? student->entries[0]->label.platform : PLATFORM_GRADESCOPE;
}

static const char *shown(const student_t *student) {
    for (size_t i = 0; i < student->entry_count; i++)
        if (student->entries[i]->fate == FATE_MARKED) return student->entries[i]->name;
    return student->entry_count ? student->entries[0]->name : student->name;
}

/* Whether a submission and the roster have one platform's own ids. */
static bool has_own_id(const join_t *join, const student_t *student) {
    return join->roster->own_id != NO_INDEX && platform_behind(student) == join->roster->platform &&
           !text_starts(student->name, "anon_");
}

/* An entry of no platform's may be named by an id. Moodle's ids mean nothing anywhere else. */
static const char *key_of(const join_t *join, const student_t *student) {
    if (platform_behind(student) == PLATFORM_MOODLE)
        return has_own_id(join, student) ? student->entries[0]->label.id : "";
    return id_key(platform_behind(student) == PLATFORM_PLAIN ? student->name : student->id);
}

/* An id that is no number, or the part of an email before its @. This can only contradict a name.
 */
static const char *login_of(const join_t *join, const student_t *student) {
    const char *key = *student->email ? id_key(student->email) : key_of(join, student);
    if (is_number(key) || platform_behind(student) == PLATFORM_PLAIN) return "";
    return must_format("%.*s", (int)strcspn(key, "@"), key);
}

static bool is_named_alike(const join_t *join, const student_t *student, size_t person) {
    const person_t *listed = &join->roster->people[person];
    return names_agree(student->name, listed->name) ||
           (platform_behind(student) == PLATFORM_MOODLE &&
            text_starts(names_key(listed->id), names_key(student->name))); /* marked blind */
}

/*
 * A Canvas id may equal some other number on a roster that staff have made, and the id of a Moodle
 * group may equal a student's. There the name has to agree too.
 */
static bool has_id_in(const join_t *join, const student_t *student, const char *key, size_t person,
                      size_t column) {
    if (!*key || !text_is(join->listings[person].keys.items[column], key)) return false;
    bool needs_name = platform_behind(student) == PLATFORM_MOODLE ||
                      (platform_behind(student) == PLATFORM_CANVAS && !has_own_id(join, student));
    return !needs_name || is_named_alike(join, student, person);
}

/* How often a column has one of the download's numeric ids, or one of its logins. */
static size_t count_ids_in(const join_t *join, size_t column, bool are_numbers) {
    const class_t *class = join->class;
    size_t count = 0;
    for (const student_t *each = class->students; each < class->students + class->count; each++) {
        const char *key = are_numbers ? key_of(join, each) : login_of(join, each);
        for (size_t i = 0; i < join->roster->count && is_number(key) == are_numbers; i++)
            count += has_id_in(join, each, key, i, column);
    }
    return count;
}

/* A platform's own ids are in no other platform's export, nor in any other column of its own. */
static bool may_have_numbers(const join_t *join, size_t column) {
    const roster_t *roster = join->roster;
    platform_t platform = join->class->platform;
    if (platform == PLATFORM_CANVAS && roster->platform != PLATFORM_PLAIN)
        return roster->platform == platform && column == roster->own_id;
    if (platform == PLATFORM_MOODLE)
        return column == roster->own_id && roster->platform == platform;
    return column != roster->own_id || platform == PLATFORM_PLAIN;
}

/* Numbers are looked for in the column that has most of them, or in each of those that tie. */
static void find_id_columns(join_t *join) {
    const roster_t *roster = join->roster;
    size_t *counts = must_calloc(roster->width, sizeof *counts), most = 1;
    for (size_t column = 0; column < roster->width; column++) {
        if (roster->columns[column] != COLUMN_ID) continue;
        join->has_logins[column] = count_ids_in(join, column, false) > 0;
        if (!may_have_numbers(join, column)) continue;
        bool is_own = column == roster->own_id && roster->platform == join->class->platform;
        counts[column] = count_ids_in(join, column, true) + is_own;
        most = size_max(most, counts[column]);
    }
    for (size_t column = 0; column < roster->width; column++)
        join->has_numbers[column] = counts[column] == most;
    free(counts);
}

static bool has_id(const join_t *join, const student_t *student, const char *key, size_t person) {
    for (size_t column = 0; column < join->roster->width; column++)
        if ((!is_number(key) || join->has_numbers[column]) &&
            has_id_in(join, student, key, person, column))
            return true;
    return false;
}

/* ---- Claims ---------------------------------------------------------------------------------- */

static void add_claim(const join_t *join, claim_t *claim, size_t person) {
    if (!claim->people) claim->people = must_calloc(join->roster->count, sizeof(size_t));
    if (join->roster->people[person].first == person) claim->people[claim->count++] = person;
}

static claim_t claim_by_name(const join_t *join, const char *name) {
    claim_t claim = {.is_by_name = true};
    const char *key = names_key(name);
    for (size_t person = 0; person < join->roster->count; person++)
        if (list_has(&join->listings[person].name_keys, key)) add_claim(join, &claim, person);
    return claim;
}

/* Whether a person has another number, email or login than a submission that no id has matched. */
static bool has_other_id(const join_t *join, const student_t *student, size_t person) {
    const char *key = key_of(join, student), *login = login_of(join, student);
    for (size_t column = 0; column < join->roster->width; column++) {
        const char *theirs = join->listings[person].keys.items[column];
        if (!*theirs) continue;
        if (is_number(key) && join->has_numbers[column]) return true;
        if ((*student->email || strchr(key, '@')) && strchr(theirs, '@')) return true;
        if (*login && join->has_logins[column] && !text_is(login, theirs)) return true;
    }
    return false;
}

static claim_t claim_of(const join_t *join, const student_t *student) {
    const char *key = key_of(join, student), *email = id_key(student->email);
    claim_t claim = {0}, by_name = claim_by_name(join, student->name);
    for (size_t person = 0; person < join->roster->count; person++)
        if (has_id(join, student, key, person) || has_id(join, student, email, person))
            add_claim(join, &claim, person);
    if (claim.count == 1 && by_name.count == 1 && claim.people[0] != by_name.people[0]) {
        add_claim(join, &claim, by_name.people[0]);
        claim.objection = "its id is one student's, and its name another's";
    }
    if (claim.count) return claim;
    if (by_name.count == 1 && has_other_id(join, student, by_name.people[0]))
        by_name.objection = "the roster has this name with another id or email";
    return by_name;
}

static bool claims(const claim_t *claim, size_t person) {
    for (size_t i = 0; i < claim->count; i++)
        if (claim->people[i] == person) return true;
    return false;
}

/* A claim by name does not weaken one by an id, nor does one that is unclear itself. */
static bool contests(const claim_t *other, const claim_t *claim) {
    bool is_firm = other->is_by_group || (!other->is_by_name && other->count == 1);
    for (size_t i = 0; i < claim->count && (is_firm || claim->is_by_name); i++)
        if (claims(other, claim->people[i])) return true;
    return false;
}

/* Why a claim does not hold, or NULL. */
static const char *objection_to(const claim_t *all, size_t count, const claim_t *claim) {
    if (claim->objection) return claim->objection;
    if (claim->count > 1 && !claim->is_by_group)
        return must_format("%zu students there have this %s", claim->count,
                           claim->is_by_name ? "name" : "id or email");
    for (const claim_t *other = all; other < all + count; other++)
        if (other != claim && contests(other, claim))
            return "another submission may be the same student's";
    return NULL;
}

/* ---- Rows ------------------------------------------------------------------------------------ */

static void give(join_t *join, student_t *student, size_t index) {
    const person_t *person = &join->roster->people[index];
    if (!person->is_student) {
        students_doubt(student, "line %zu of the roster has %s, but not as a student",
                       join->roster->table.rows[person->row].line, person->name);
        return;
    }
    student->person = person;
    student->group = person->group;
    join->listings[index].has_row = true;
    if (!*student->id) student->id = person->id;
    if (!*student->late) student->late = person->late;
    if (person->doubt) students_doubt(student, "%s", person->doubt);
}

/* A Moodle group has a column of the worksheet. The book names a team ID1+ID2. */
static claim_t members_of(const join_t *join, const student_t *student) {
    claim_t members = {.is_by_group = true};
    const char *name = names_key(student->name), *team = must_format("+%s+", id_key(student->name));
    bool is_team = platform_behind(student) == PLATFORM_BOOK && strchr(student->name, '+');
    for (size_t i = 0; i < join->roster->count; i++) {
        const person_t *person = &join->roster->people[i];
        bool is_member = *person->group && text_is(join->listings[i].group_key, name);
        for (size_t column = 0; is_team && column < join->roster->width; column++)
            is_member = is_member ||
                        strstr(team, must_format("+%s+", join->listings[i].keys.items[column]));
        if (is_member && person->is_student) add_claim(join, &members, i);
    }
    return members;
}

/* The group's own row is given last, as those of the other members start from it. */
static void give_to_members(join_t *join, size_t row, const claim_t *members) {
    class_t *class = join->class;
    for (size_t i = members->count; i--;) {
        student_t *member = i ? students_add_member(class, row) : &class->students[row];
        member->name = join->roster->people[members->people[i]].name;
        member->id = "";
        give(join, member, members->people[i]);
    }
}

static void settle(join_t *join, size_t row, const claim_t *claim, const char *objection) {
    student_t *student = &join->class->students[row];
    if (claim->is_by_group && !objection) {
        give_to_members(join, row, claim);
        return;
    }
    if (!claim->count) {
        students_doubt(student, "not found on the roster");
        /* A Canvas id that its own gradebook lacks is that of somebody who has left the course. */
        bool has_left = has_own_id(join, student) && platform_behind(student) == PLATFORM_CANVAS;
        if (!has_left) list_add(&join->unknown, shown(student));
    } else if (objection) {
        students_doubt(student, "not matched with the roster, as %s", objection);
        for (size_t i = 0; i < claim->count; i++)
            list_add(&join->listings[claim->people[i]].claimed_by, shown(student));
    } else {
        give(join, student, claim->people[0]);
    }
    if (claim->count == 1 && platform_behind(student) == PLATFORM_CANVAS &&
        !is_named_alike(join, student, claim->people[0]))
        list_add(&join->groups, student->name);
}

/* An entry such as ann.rar is left out, and its student has still handed something in. */
static void claim_left_out(join_t *join, const entry_t *entry) {
    const char *stem = must_format("%.*s", (int)strcspn(entry->name, "."), entry->name),
               *name = names_key(stem), *id = id_key(stem);
    for (listing_t *each = join->listings; each < join->listings + join->roster->count; each++)
        if (list_has(&each->name_keys, name) || list_has(&each->keys, id))
            list_add(&each->claimed_by, entry->name);
}

static void add_absent(join_t *join, size_t index) {
    const person_t *person = &join->roster->people[index];
    const list_t *claimed_by = &join->listings[index].claimed_by;
    student_t *student = students_add(join->class, person->name);
    give(join, student, index);
    if (claimed_by->count)
        students_doubt(student, "%s may be this student's", students_few(claimed_by));
    else if (person->has_handed_in)
        students_doubt(student, "the roster says that this student handed in");
    else if (join->groups.count)
        students_doubt(
            student, "%s may be a group with this student in it, as Canvas gives a group one file",
            students_few(&join->groups));
    else if (join->unknown.count)
        students_doubt(student, "the roster has nobody for %s, which may be this student's",
                       students_few(&join->unknown));
    if (student->doubts.count) student->absence = "no file is known to be this student's";
}

void join_roster(class_t *class, const roster_t *roster) {
    join_t join = {class, roster, .listings = must_calloc(roster->count, sizeof(listing_t))};
    for (size_t i = 0; i < roster->count; i++)
        join.listings[i] = listing_of(roster, &roster->people[i]);
    join.has_numbers = must_calloc(roster->width, sizeof(bool));
    join.has_logins = must_calloc(roster->width, sizeof(bool));
    find_id_columns(&join);

    size_t submissions = class->count;
    claim_t *all = must_calloc(submissions, sizeof *all);
    for (size_t i = 0; i < submissions; i++) {
        all[i] = members_of(&join, &class->students[i]);
        if (!all[i].count) all[i] = claim_of(&join, &class->students[i]);
    }
    for (size_t i = 0; i < submissions; i++)
        settle(&join, i, &all[i], objection_to(all, submissions, &all[i]));
    free(all);
    for (const entry_t *at = class->entries; at < class->entries + class->entry_count; at++)
        if (at->fate == FATE_LEFT_OUT && !at->is_clutter) claim_left_out(&join, at);
    for (size_t i = 0; i < roster->count; i++)
        if (roster_gets_row(roster, i) && !join.listings[i].has_row) add_absent(&join, i);
}
