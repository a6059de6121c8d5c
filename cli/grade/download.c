#include <regex.h>

#include "cli/grade/grade.h"

enum { DOWNLOAD_MIB_MAX = 2048, GROUPS = 6 };

/* How a platform names an entry. Each number is a group of the pattern, or 0 for none. */
typedef struct {
    const char *pattern;
    int key, name, id, version, file, late;
    bool has_attempts;
} layout_t;

enum { MOODLE, BLACKBOARD, AUTOLAB, CANVAS_ANONYMOUS, CANVAS, GRADESCOPE, LAYOUTS };

static const layout_t layouts[LAYOUTS] = {
    [MOODLE] = {"^((.+)_([0-9]+))_assignsubmission_(file|onlinetext)_?(.*)$", 1, 2, 3, 0, 5, 0,
                false},
    [BLACKBOARD] = {"^(.+_([^_]+))_attempt_([0-9-]{19})_?(.*)$", 1, 2, 2, 3, 4, 0, true},
    [AUTOLAB] = {"^(.+@[^_]+)_([0-9]+)_(.+)$", 1, 1, 1, 2, 3, 0, true},
    [CANVAS_ANONYMOUS] = {"^(LATE_)?(anon_([^_]+))_(([0-9]+)_)?(.+)$", 2, 2, 3, 5, 6, 1, false},
    [CANVAS] = {"^([^_]+)(_LATE|_late)?_([0-9]+)_([0-9]+)_(.+)$", 3, 1, 3, 4, 5, 2, false},
    [GRADESCOPE] = {"^(submission_[0-9]+)$", 1, 1, 0, 0, 0, 0, false}};

/* Returns the layout that a name has, or LAYOUTS, and gives its groups. Group 0 is "". */
static size_t layout_of(const char *name, const char *groups[GROUPS + 1]) {
    for (size_t i = 0; i < LAYOUTS; i++) {
        regex_t pattern;
        regmatch_t found[GROUPS + 1];
        if (regcomp(&pattern, layouts[i].pattern, REG_EXTENDED) != 0) fatal("there is no memory");
        bool matches = regexec(&pattern, name, GROUPS + 1, found, 0) == 0;
        regfree(&pattern);
        for (size_t j = 0; matches && j <= GROUPS; j++)
            groups[j] = j && found[j].rm_so >= 0
                            ? must_format("%.*s", (int)(found[j].rm_eo - found[j].rm_so),
                                          name + found[j].rm_so)
                            : "";
        if (matches) return i;
    }
    return LAYOUTS;
}

static list_t entries_of(const char *folder) {
    list_t all = path_list(folder), entries = {0};
    for (size_t i = 0; i < all.count; i++)
        if (!text_is(all.items[i], "__MACOSX")) list_add(&entries, all.items[i]);
    return entries;
}

/* Whether a download's only folder holds the class, and is not one student's. */
static bool is_wrapper(const char *path) {
    const char *groups[GROUPS + 1];
    list_t entries = entries_of(path);
    if (layout_of(path_file_name(path), groups) != LAYOUTS || list_has(&entries, "mm.c") ||
        list_has(&entries, "src"))
        return false;
    if (entries.count != 1 || text_ends(path, "-submissions")) return entries.count;
    return layout_of(entries.items[0], groups) != LAYOUTS ||
           is_wrapper(path_join(path, entries.items[0]));
}

static student_t *student_for(students_t *students, const char *key) {
    for (size_t i = 0; i < students->count; i++)
        if (text_is(students->items[i].key, key)) return &students->items[i];
    students->items =
        must_grow(students->items, &students->capacity, students->count + 1, sizeof(student_t));
    students->items[students->count] = (student_t){key, key, "", "", .late = ""};
    return &students->items[students->count++];
}

static void add_upload(student_t *student, upload_t upload) {
    student->uploads = must_grow(student->uploads, &student->upload_capacity,
                                 student->upload_count + 1, sizeof upload);
    student->uploads[student->upload_count++] = upload;
}

static uint64_t digits_of(const char *text) {
    uint64_t number = 0;
    for (; *text; text++)
        if (isdigit((unsigned char)*text)) number = 10 * number + (uint64_t)(*text - '0');
    return number;
}

/* Blackboard's receipt begins `Name: Full Name (user)`. */
static void read_receipt(student_t *student, const char *path) {
    char *text = textfile_read(path, NULL), *line = text_next_line(&text),
         *bracket = line ? strrchr(line, '(') : NULL;
    if (!bracket || !text_starts(line, "Name: ") || bracket < line + strlen("Name: x ")) return;
    student->id = must_format("%.*s", (int)strcspn(bracket + 1, ")"), bracket + 1);
    student->name = must_format("%.*s", (int)(bracket - line) - (int)strlen("Name:  "),
                                line + strlen("Name: "));
}

/* A name of no platform's is the student's own, with an extension unless it is a folder's. */
static void add_plain(students_t *students, const char *folder, const char *entry) {
    const char *path = path_join(folder, entry), *wrapper = path_file_name(folder);
    size_t stem = path_is_folder(path) ? strlen(entry) : archive_stem(entry);
    if (!stem && path_has_extension(entry, ".c")) stem = strlen(entry) - strlen(".c");
    if (!stem && path_has_extension(entry, ".c.txt")) stem = strlen(entry) - strlen(".c.txt");
    if (!stem) {
        if (!text_is(entry, "submission_metadata.yml"))
            note("%s is no C file, folder or archive, and is left out", entry);
        return;
    }
    char *name = must_format("%.*s", (int)stem, entry);
    student_t *student =
        student_for(students, path_is_folder(path_join(folder, name)) ? entry : name);
    size_t slug = strlen(wrapper) - strlen("submissions");
    if (text_ends(wrapper, "-submissions"))
        student->id = strncmp(name, wrapper, slug) == 0 ? name + slug : name;
    add_upload(student,
               (upload_t){path, entry,
                          stem == strlen(entry) || archive_stem(entry) ? entry : "mm.c", 0, false});
}

static void add_entry(students_t *students, const char *folder, const char *entry) {
    const char *groups[GROUPS + 1], *path = path_join(folder, entry);
    size_t kind = layout_of(entry, groups);
    if (kind == LAYOUTS) {
        add_plain(students, folder, entry);
        return;
    }
    const layout_t *layout = &layouts[kind];
    student_t *student = student_for(students, groups[layout->key]);
    if (!student->has_attempts) {
        student->name = groups[layout->name];
        student->id =
            kind == MOODLE ? must_format("moodle-%s", groups[layout->id]) : groups[layout->id];
    }
    student->has_attempts = layout->has_attempts;
    if (layout->late) student->late = "no";
    if (kind == BLACKBOARD && text_is(groups[layout->file], ".txt")) read_receipt(student, path);
    add_upload(student,
               (upload_t){path, entry, groups[layout->file], digits_of(groups[layout->version]),
                          *groups[layout->late] != '\0'});
}

/* A YAML value, without its quotes. */
static const char *yaml_value(const char *text) {
    text += strspn(text, " ");
    size_t length = strlen(text);
    if (length < 2 || !strchr("'\"", *text) || text[length - 1] != *text) return text;
    return text_replaced(must_format("%.*s", (int)length - 2, text + 1),
                         *text == '"' ? "\\\"" : "''", *text == '"' ? "\"" : "'");
}

/* Gives each member of a group a row. The keys that count are those just under `:submitters:`. */
static void read_metadata(students_t *students, char *text) {
    size_t submission = SIZE_MAX, members = 0;
    bool in_submitters = false;
    student_t *member = NULL;
    for (char *line = NULL; (line = text_next_line(&text));) {
        if (text_starts(line, "submission_")) {
            submission =
                (size_t)(student_for(students, must_format("%.*s", (int)strcspn(line, ":"), line)) -
                         students->items);
            members = 0;
        }
        if (text_starts(line, "  :") || *line != ' ')
            in_submitters = text_starts(line, "  :submitters:") && submission != SIZE_MAX;
        char *key = line + strspn(line, " -");
        if (!in_submitters || key == line + 2) continue;
        if (memchr(line, '-', (size_t)(key - line)) || !members) {
            student_t first = students->items[submission];
            member = members++ ? student_for(students, must_format("%s/%zu", first.key, members))
                               : &students->items[submission];
            member->uploads = first.uploads;
            member->upload_count = first.upload_count;
        }
        if (text_starts(key, ":name:")) member->name = yaml_value(key + strlen(":name:"));
        if (text_starts(key, ":sid:")) member->id = yaml_value(key + strlen(":sid:"));
        if (text_starts(key, ":email:")) member->email = yaml_value(key + strlen(":email:"));
    }
}

students_t download_read(const char *download) {
    students_t students = {0};
    message_t why;
    const char *folder = realpath(download, NULL);
    if (!folder) fatal("%s: %s", download, strerror(errno));
    if (!path_is_folder(folder) && !archive_stem(download))
        fatal("%s is neither a folder nor a .zip or .tar archive", download);
    if (!path_is_folder(folder) &&
        !(folder = archive_unpack(download, download, DOWNLOAD_MIB_MAX, &why)))
        fatal("%s", why.text);
    list_t entries = entries_of(folder);
    while (entries.count == 1 && is_wrapper(path_join(folder, entries.items[0])))
        entries = entries_of(folder = path_join(folder, entries.items[0]));
    for (size_t i = 0; i < entries.count; i++)
        add_entry(&students, folder, entries.items[i]);
    read_metadata(&students, textfile_read(path_join(folder, "submission_metadata.yml"), NULL));
    for (student_t *student = students.items; student < students.items + students.count; student++)
        if (!*student->id) student->id = student->email;
    if (!students.count) fatal("%s holds no submission", download);
    return students;
}

student_t download_single(const char *path) {
    student_t student = {"", "", "", "", .late = ""};
    add_upload(&student, (upload_t){path, path_file_name(path), path_file_name(path), 0, false});
    return student;
}
