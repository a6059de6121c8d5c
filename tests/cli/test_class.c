/*
 * Random classes, layouts and rosters: nobody is lost, doubled or given another's mark. Nothing is
 * compiled. A file says whose it is, and that number stands for its mark. An argument gives the
 * number of classes.
 */
#include "cli/class/class.h"
#include "tests/support/check.h"

/* The code under test leaves its memory for its exit to free. */
const char *__asan_default_options(void);
const char *__asan_default_options(void) { return "detect_leaks=0"; }

enum { CLASSES = 400, PEOPLE_MAX = 9, CANVAS_IDS = 101, MOODLE_IDS = 501 };

/* There are few names, so that two students often have the same one. */
typedef struct {
    const char *composed, *decomposed, *in_canvas;
} name_t;

static const name_t first_names[] = {{"Min", "Min", "min"},
                                     {"Zo\303\253", "Zoe\314\210", "zo\303\253"},
                                     {"Mary Ann", "Mary Ann", "maryann"},
                                     {"\303\211mile", "E\314\201mile", "\303\251mile"}},
                    last_names[] = {{"Kim", "Kim", "kim"},
                                    {"M\303\274ller", "Mu\314\210ller", "m\303\274ller"},
                                    {"O'Roe", "O'Roe", "oroe"}};

typedef struct {
    const name_t *first, *last;
    const char *login, *email;
    size_t number; /* the university's; another student may have it as a Canvas id */
    bool has_handed_in, is_listed;
    size_t line; /* on the roster */
} truth_t;

typedef struct {
    random_t random;
    truth_t people[PEOPLE_MAX];
    size_t count, entries;
    platform_t layout, form;
    const char *folder;
    char separator;
} world_t;

static const handout_t handout = {"mm.c", .malloc_name = "mm_malloc"};

static size_t pick(world_t *world, size_t count) {
    return (size_t)random_between(&world->random, 0, count - 1);
}

static const char *spelled(world_t *world, const name_t *name) {
    return pick(world, 2) ? name->composed : name->decomposed;
}

/* ---- The download ---------------------------------------------------------------------------- */

/* A file that should not be marked has the number 0. */
static void put(world_t *world, const char *name, size_t number) {
    char *path = path_join(world->folder, name);
    world->entries +=
        access(must_format("%s/%.*s", world->folder, (int)strcspn(name, "/"), name), F_OK) != 0;
    path_make_folder(path_folder(path));
    outfile_text(path,
                 must_format("/* %zu */ void *mm_malloc(size_t size) { return 0; }\n", number));
}

/* The path of a student's first or second version, or of the only one that the platform keeps. */
static char *path_for(world_t *world, size_t index, int version) {
    const truth_t *truth = &world->people[index];
    const char *file = version == 1 ? "mm2.c" : "mm.c";
    switch (world->layout) {
    case PLATFORM_CANVAS:
        return must_format("%s%s%s_%zu_%zu_%s", truth->last->in_canvas, truth->first->in_canvas,
                           index % 3 ? "" : "_LATE", CANVAS_IDS + index,
                           998 + 2 * index + (size_t)version, version == 1 ? "mm.c" : "mm-1.c");
    case PLATFORM_MOODLE:
        return must_format("%s %s_%zu_assignsubmission_file%s%s", truth->first->decomposed,
                           truth->last->composed, MOODLE_IDS + index, index % 2 ? "/" : "_", file);
    case PLATFORM_BLACKBOARD:
        return must_format("Lab_6_%s_attempt_2031-01-0%d-10-00-00_mm.c", truth->login, version);
    case PLATFORM_AUTOLAB: return must_format("%s_%d_handin.c", truth->email, 8 + version);
    case PLATFORM_GRADESCOPE: return must_format("submission_%zu/%s", index, file);
    case PLATFORM_BOOK: return must_format("%s-%d-mm.c", truth->login, 8 + version);
    case PLATFORM_CLASSROOM: return must_format("lab-%s/%s", truth->login, file);
    default: return must_format("%s/%s", truth->login, version == 1 ? "old/mm.c" : "mm.c");
    }
}

static void write_download(world_t *world) {
    char *names = NULL;
    size_t submitters = 0;
    for (size_t i = 0; i < world->count; i++)
        submitters += world->people[i].has_handed_in;
    for (size_t i = 0; i < world->count; i++) {
        const truth_t *truth = &world->people[i];
        if (!truth->has_handed_in) continue;
        /* The versions of a single team could as well be several teams. */
        if (pick(world, 2) && (submitters > 1 || world->layout != PLATFORM_BOOK))
            put(world, path_for(world, i, 1), 0);
        put(world, path_for(world, i, 2), i + 1);
        text_add(
            &names,
            "submission_%zu:\n  :submitters:\n  - :name: %s %s\n    :sid: '%zu'\n    :email: %s\n",
            i, truth->first->composed, truth->last->composed, truth->number, truth->email);
    }
    if (pick(world, 3) == 0) put(world, ".DS_Store", 0);
    if (world->layout != PLATFORM_GRADESCOPE) return;
    outfile_text(path_join(world->folder, GRADESCOPE_NAMES), names);
    world->entries++;
}

/* ---- The roster ------------------------------------------------------------------------------ */

/* Its cells are separated by |. */
static char *row_for(world_t *world, size_t index, bool is_decomposed) {
    const truth_t *truth = &world->people[index];
    const char *first = is_decomposed ? spelled(world, truth->first) : truth->first->composed,
               *last = is_decomposed ? spelled(world, truth->last) : truth->last->composed,
               *score = must_format("%zu%s", CANVAS_IDS + pick(world, world->count),
                                    pick(world, 2) ? ",50" : "");
    switch (world->form) {
    case PLATFORM_CANVAS:
        return must_format("%s, %s|%zu|%zu|%s|A|%s|", last, first, CANVAS_IDS + index,
                           truth->number, truth->login, score);
    case PLATFORM_MOODLE:
        return must_format("Participant %zu|%s %s|%s|Open||100.00|-", MOODLE_IDS + index, first,
                           last, truth->email);
    case PLATFORM_GRADESCOPE:
        return must_format("%s|%s|%zu|%s|Student", first, last, truth->number, truth->email);
    case PLATFORM_AUTOLAB:
        return must_format("f31|%s|%s|%s|CS|CS|2||213|1|A", truth->email, last, first);
    default: return must_format("%s|%s, %s|%s", score, last, first, truth->login);
    }
}

static void print_row(const world_t *world, const char *row, FILE *out) {
    for (char *rest = must_format("%s", row), *cell = NULL; (cell = strsep(&rest, "|"));)
        fprintf(out, strchr(cell, world->separator) ? "\"%s\"%c" : "%s%c", cell,
                rest ? world->separator : '\n');
}

typedef enum { AS_UTF8, AS_UTF8_WITH_BOM, AS_UTF16, AS_WINDOWS_1252, ENCODINGS } encoding_t;

static void save(const char *path, const char *text, encoding_t encoding) {
    FILE *out = fopen(path, "wb");
    if (!out) fatal("%s: %s", path, strerror(errno));
    fputs(encoding == AS_UTF16 ? "\377\376" : encoding == AS_UTF8_WITH_BOM ? CSV_BOM : "", out);
    if (encoding < AS_UTF16) fputs(text, out);
    for (uint32_t code = 0; encoding >= AS_UTF16 && *text;) {
        text += text_character(text, &code);
        fputc((int)(code & 0xff), out);
        if (encoding == AS_UTF16) fputc((int)(code >> 8), out);
    }
    fclose(out);
}

static void write_roster(world_t *world, const char *path) {
    static const char *const tops[PLATFORMS][2] = {
        [PLATFORM_CANVAS] = {"Student|ID|SIS User ID|SIS Login ID|Section|Quiz (4)|Malloc (5)",
                             "    Points Possible|||||200|100"},
        [PLATFORM_MOODLE] =
            {"Identifier|Full name|Email address|Status|Grade|Maximum Grade|Last modified (grade)"},
        [PLATFORM_GRADESCOPE] = {"First Name|Last Name|SID|Email|Role",
                                 "Tea|Cher|7|tc@example.edu|Instructor"},
        [PLATFORM_PLAIN] = {"Section A||", "Score|Name|Login"}};
    encoding_t encoding = (encoding_t)pick(world, ENCODINGS);
    char *text = NULL;
    size_t size = 0, line = 0;
    FILE *out = text_stream(&text, &size);
    for (; line < 2 && tops[world->form][line]; line++)
        print_row(world, tops[world->form][line], out);
    for (size_t i = world->count; i--;) {
        if (!world->people[i].is_listed) continue;
        print_row(world, row_for(world, i, encoding != AS_WINDOWS_1252), out);
        world->people[i].line = ++line;
    }
    if (world->form == PLATFORM_PLAIN) print_row(world, "101|Average|", out);
    fclose(out);
    save(path, pick(world, 2) ? text : text_replaced(text, "\n", "\r\n"), encoding);
}

static world_t new_world(uint64_t seed) {
    static const platform_t forms[] = {PLATFORM_CANVAS, PLATFORM_MOODLE, PLATFORM_GRADESCOPE,
                                       PLATFORM_AUTOLAB, PLATFORM_PLAIN};
    world_t world = {.random = {seed}};
    world.count = 1 + pick(&world, PEOPLE_MAX);
    world.layout = (platform_t)(seed % PLATFORMS);
    world.form = forms[pick(&world, sizeof forms / sizeof *forms)];
    world.separator = ",;\t"[pick(&world, 3)];
    world.folder =
        path_join(cache_scratch(), world.layout == PLATFORM_CLASSROOM ? "lab-submissions" : "all");
    for (size_t i = 0; i < world.count; i++) {
        truth_t *truth = &world.people[i];
        truth->first = &first_names[pick(&world, sizeof first_names / sizeof *first_names)];
        truth->last = &last_names[pick(&world, sizeof last_names / sizeof *last_names)];
        truth->login = must_format("u%zu", i);
        truth->email = must_format("u%zu@example.edu", i);
        truth->number = CANVAS_IDS + world.count - i;
        truth->has_handed_in = i == 0 || pick(&world, 4);
        /* Only an id can tell somebody who has left from a namesake who has stayed. */
        truth->is_listed = i == 0 || world.form != world.layout || pick(&world, 6);
    }
    return world;
}

/* ---- What must hold -------------------------------------------------------------------------- */

/* Whether the download and the roster have an id or an email in common. */
static bool share_ids(const world_t *world) {
    bool has_logins = world->form == PLATFORM_CANVAS || world->form == PLATFORM_PLAIN;
    switch (world->layout) {
    case PLATFORM_CANVAS:
    case PLATFORM_MOODLE: return world->form == world->layout;
    case PLATFORM_GRADESCOPE: return world->form != PLATFORM_PLAIN;
    case PLATFORM_AUTOLAB: return !has_logins;
    default: return has_logins;
    }
}

static bool has_own_name(const world_t *world, const truth_t *truth) {
    for (const truth_t *other = world->people; other < world->people + world->count; other++)
        if (other != truth && other->first == truth->first && other->last == truth->last)
            return false;
    return true;
}

static bool check_person(const world_t *world, size_t index, const class_t *class,
                         const roster_t *roster) {
    const truth_t *truth = &world->people[index];
    const student_t *listed = NULL;
    size_t rows = 0, marks = 0;
    for (const student_t *each = class->students; each < class->students + class->count; each++) {
        marks += (size_t)each->mark == index + 1;
        if (!each->person || roster->table.rows[each->person->row].line != truth->line) continue;
        listed = each;
        rows++;
    }
    if (!CHECK(marks == truth->has_handed_in) || !CHECK(rows == truth->is_listed)) return false;
    if (!listed) return true;
    bool has_names = world->layout == PLATFORM_CANVAS || world->layout == PLATFORM_MOODLE ||
                     world->layout == PLATFORM_GRADESCOPE,
         can_be_told = share_ids(world) || (has_names && has_own_name(world, truth));
    if (listed->file) return CHECK((size_t)listed->mark == index + 1);
    return !truth->has_handed_in || (CHECK(!can_be_told) && CHECK(listed->doubts.count));
}

static bool check_import(const world_t *world, const class_t *class, const roster_t *roster) {
    gradebook_t gradebook = {roster, .class = class};
    message_t why;
    char *path = must_format("%s.import", roster->path);
    if (!CHECK(gradebook_open(&gradebook, NULL, &why)) ||
        !CHECK(outfile_write(&(outfile_t){.path = path}, gradebook_print, &gradebook, &why)))
        return false;
    csv_t table = csv_read(path);
    size_t column = world->form == PLATFORM_CANVAS ? 6 : 4;
    bool holds = CHECK(table.count == roster->table.count);
    for (size_t row = 0; holds && row < table.count; row++)
        for (size_t i = 0; i < roster->width; i++)
            holds = holds && CHECK(i == column || text_is(csv_cell(&table.rows[row], i),
                                                          csv_cell(&roster->table.rows[row], i)));
    for (size_t i = 0; holds && i < world->count; i++) {
        const truth_t *truth = &world->people[i];
        if (!truth->is_listed) continue;
        const char *cell = csv_cell(&table.rows[truth->line - 1], column);
        bool must_be_there = world->layout == PLATFORM_CANVAS && world->form == PLATFORM_CANVAS &&
                             truth->has_handed_in;
        holds = CHECK(text_is(cell, must_format("%zu.00", truth->has_handed_in ? i + 1 : 0)) ||
                      (!*cell && !must_be_there));
    }
    return holds;
}

static bool check_class(uint64_t seed) {
    world_t world = new_world(seed);
    const char *path = must_format("%s.csv", world.folder);
    write_download(&world);
    write_roster(&world, path);

    /* One folder with one more in it could as well be one student's. */
    bool is_wrapped = world.layout != PLATFORM_PLAIN || world.entries > 2;
    class_t class = download_read(is_wrapped ? path_folder(world.folder) : world.folder, PLATFORMS,
                                  &handout, &(list_t){(char *[]){(char *)path}, 1, 0});
    roster_t roster = roster_read(path);
    choose_files(&class, &handout);
    join_roster(&class, &roster);
    message_t why;
    bool holds = CHECK(class.platform == world.layout) && CHECK(roster.platform == world.form) &&
                 CHECK(class.entry_count == world.entries + is_wrapped) &&
                 CHECK(ledger_check(&class, &roster, &why));
    for (student_t *each = class.students; holds && each < class.students + class.count; each++) {
        if (each->file)
            each->mark = strtod(textfile_read(path_join(each->folder, "mm.c"), NULL) + 2, NULL);
        holds = CHECK(each->file ? each->mark > 0 : each->person != NULL);
    }
    for (size_t i = 0; holds && i < world.count; i++)
        holds = check_person(&world, i, &class, &roster);
    return holds && ((world.form != PLATFORM_CANVAS && world.form != PLATFORM_MOODLE) ||
                     check_import(&world, &class, &roster));
}

static void test_random_classes(uint64_t count) {
    uint64_t seed = 0;
    while (seed < count && check_class(seed))
        seed++;
    if (seed < count) printf("# the seed was %" PRIu64 "\n", seed);
    check_done("over random classes, nobody is lost, doubled or given another's mark");
}

static void test_ledger(void) {
    entry_t entry = {"ann.c", .fate = FATE_MARKED};
    class_t class = {.entries = &entry, .entry_count = 1};
    message_t why;
    CHECK(!ledger_check(&class, NULL, &why) && strstr(why.text, "ann.c is not"));
    students_give_entry(students_add(&class, "ann"), &entry);
    CHECK(!ledger_check(&class, NULL, &why) && strstr(why.text, "ann has 1 marked"));
    class.students->file = entry.name;
    CHECK(ledger_check(&class, NULL, &why));
    roster_t roster = {"roster.csv",
                       {.rows = &(csv_row_t){.line = 2}},
                       .people = &(person_t){.name = "Bo", .is_student = true},
                       .count = 1};
    CHECK(!ledger_check(&class, &roster, &why) && strstr(why.text, "roster.csv:2: Bo has 0 rows"));
    students_give_entry(students_add(&class, "bo"), &entry);
    CHECK(!ledger_check(&class, NULL, &why) && strstr(why.text, "both ann and bo"));
    check_done("the ledger notices an entry that is lost or doubled, and a student with no row");
}

static void test_names(void) {
    static const char *const same[][2] = {{"Nguy\341\273\205n", "NGUYE\314\202\314\203N"},
                                          {"\352\271\200", "\341\204\200\341\205\265\341\206\267"},
                                          {"\320\231\320\276", "\320\270\314\206\320\276"},
                                          {"O\342\200\231Roe-Li", "oroe li"}};
    for (size_t i = 0; i < sizeof same / sizeof *same; i++)
        CHECK(text_is(names_key(same[i][0]), names_key(same[i][1])));
    CHECK(!text_is(names_key("\352\271\200"), names_key("\354\235\264")));
    CHECK(names_agree("Group A-Jane Doe", "Doe, Jane") && !names_agree("Joann Lee", "Ann Lee"));
    check_done("names are compared without case, accents or punctuation, in several scripts");
}

int main(int argc, char **argv) {
    cache_open(NULL, 0);
    test_random_classes(argc > 1 ? number_option("CLASSES", argv[1], 1, INT32_MAX) : CLASSES);
    test_ledger();
    test_names();
    return check_status();
}
