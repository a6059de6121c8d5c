#include "cli/class/class.h"

enum { DOWNLOAD_MIB_MAX = 2048 };

/* ---- The entries ----------------------------------------------------------------------------- */

static entry_t *add_entry(class_t *class, const char *name, const char *path) {
    class->entries =
        must_grow(class->entries, &class->entry_capacity, class->entry_count + 1, sizeof(entry_t));
    class->entries[class->entry_count] = (entry_t){name, path, .fate = FATE_UNKNOWN};
    return &class->entries[class->entry_count++];
}

static void leave_out(entry_t *entry, const char *reason, bool is_clutter) {
    entry->fate = FATE_LEFT_OUT;
    entry->remark = reason;
    entry->is_clutter = is_clutter;
}

static bool is_hidden(const char *name) { return *name == '.' || text_is(name, "__MACOSX"); }

static bool is_among(const char *path, const list_t *paths) {
    for (size_t i = 0; i < paths->count; i++)
        if (path_same_file(path, paths->items[i])) return true;
    return false;
}

static bool may_be_work(const char *name, const char *path) {
    return !is_hidden(name) &&
           (path_is_folder(path) || archive_stem(name) ||
            path_has_extension(source_name(name), ".c") || layout_is_known(name));
}

/* Those of a folder's names that could be a submission. */
static list_t works_in(const char *folder, const list_t *ours) {
    list_t names = path_list(folder), works = {0};
    for (size_t i = 0; i < names.count; i++) {
        const char *path = path_join(folder, names.items[i]);
        if (may_be_work(names.items[i], path) && !is_among(path, ours))
            list_add(&works, names.items[i]);
    }
    return works;
}

/* Whether a download's only folder holds the class, and is not one student's. */
static bool is_wrapper(const char *path, const list_t *ours) {
    list_t works = works_in(path, ours);
    if (layout_is_known(path_file_name(path)) || list_has(&works, "mm.c") ||
        list_has(&works, "src") || list_has(&works, "memlib.c"))
        return false;
    if (works.count != 1 || text_ends(path, "-submissions")) return works.count;
    return layout_is_known(works.items[0]) || is_wrapper(path_join(path, works.items[0]), ours);
}

/* Adds a folder's entries, with those of a wrapper in its place. Returns the innermost folder. */
static const char *list_entries(class_t *class, const char *folder, const list_t *ours) {
    list_t names = path_list_hidden_too(folder), works = works_in(folder, ours);
    bool has_wrapper = works.count == 1 && is_wrapper(path_join(folder, works.items[0]), ours);
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        if (has_wrapper && text_is(name, works.items[0])) continue;
        entry_t *entry = add_entry(class, name, path_join(folder, name));
        if (is_hidden(name))
            leave_out(entry, "it is hidden, or the system's own", true);
        else if (is_among(entry->path, ours))
            leave_out(entry, "it is the handout, the roster or an output of this command", true);
        else if (text_is(name, GRADESCOPE_NAMES))
            leave_out(entry, "it holds Gradescope's list of students", true);
    }
    return has_wrapper ? list_entries(class, path_join(folder, works.items[0]), ours) : folder;
}

/* A team's repository may have the handout's files at its top, beside the members' folders. */
static void leave_out_handout(class_t *class, const handout_t *handout) {
    for (entry_t *at = class->entries; at < class->entries + class->entry_count; at++) {
        bool is_utf16 = false;
        const char *text = at->fate == FATE_LEFT_OUT ? NULL : source_read(at->path, &is_utf16),
                   *own = text ? textfile_read(path_join(handout->folder, at->name), NULL) : NULL;
        if (own && text_is(text, own) && !source_defines_malloc(text, handout))
            leave_out(at, "it is one of the handout's files", true);
    }
}

static const char *open_download(const char *download) {
    message_t why;
    const char *folder = realpath(download, NULL);
    if (!folder) fatal("%s: %s", download, strerror(errno));
    if (path_is_folder(folder)) return folder;
    if (!archive_stem(download))
        fatal("%s is neither a folder nor a .zip or .tar archive", download);
    folder = archive_unpack(download, download, DOWNLOAD_MIB_MAX, &why);
    if (!folder) fatal("%s", why.text);
    return folder;
}

/* ---- The students ---------------------------------------------------------------------------- */

/* Blackboard's receipt begins `Name: Full Name (user)`. */
static void read_receipt(student_t *student, const char *path) {
    char *text = textfile_read(path, NULL), *line = text_next_line(&text),
         *bracket = line ? strrchr(line, '(') : NULL;
    if (!bracket || !text_starts(line, "Name: ") || bracket < line + strlen("Name: x ")) return;
    student->id = must_format("%.*s", (int)strcspn(bracket + 1, ")"), bracket + 1);
    student->name = must_format("%.*s", (int)(bracket - line) - (int)strlen("Name:  "),
                                line + strlen("Name: "));
}

static student_t *owner_of(class_t *class, const label_t *label) {
    for (student_t *student = class->students; student < class->students + class->count; student++)
        if (text_is(student->entries[0]->label.owner, label->owner)) return student;
    student_t *student = students_add(class, label->name);
    student->id =
        label->platform == PLATFORM_MOODLE ? must_format("moodle-%s", label->id) : label->id;
    if (label->platform == PLATFORM_CANVAS) student->late = "no";
    return student;
}

static void give_to_owner(class_t *class, entry_t *entry) {
    student_t *student = owner_of(class, &entry->label);
    students_give_entry(student, entry);
    if (entry->label.is_late) student->late = "yes";
    if (entry->label.platform == PLATFORM_BLACKBOARD && *entry->label.kind)
        read_receipt(student, entry->path);
    if (entry->label.platform != class->platform)
        note("%s has no name as %s gives, so it is a student of its own", entry->name,
             layout_title(class->platform));
}

/* Two rows may be one student's, as with ann.c and ann.zip. They stay apart, for staff to judge. */
static void flag_namesakes(class_t *class) {
    for (student_t *one = class->students; one < class->students + class->count; one++) {
        list_t others = {0};
        for (student_t *other = class->students; other < class->students + class->count; other++)
            if (other != one && text_is(one->id, other->id) &&
                (*one->id || text_is(one->name, other->name)))
                list_add(&others, other->entries[0]->name);
        if (others.count)
            students_doubt(one, "the same %s is on %s, which has its own row",
                           *one->id ? "id" : "name", students_few(&others));
    }
}

class_t download_read(const char *download, platform_t platform, const handout_t *handout,
                      const list_t *ours) {
    class_t class = {.platform = platform};
    const char *folder = list_entries(&class, open_download(download), ours);
    if (handout->folder) leave_out_handout(&class, handout);
    layout_decide(&class, path_file_name(folder), handout);
    for (entry_t *entry = class.entries; entry < class.entries + class.entry_count; entry++) {
        if (entry->label.owner)
            give_to_owner(&class, entry);
        else if (entry->fate != FATE_LEFT_OUT)
            leave_out(entry, "it is no .c file, folder, zip or tar archive", false);
    }
    if (!class.count) fatal("%s holds no submission", download);
    flag_namesakes(&class);
    if (class.platform == PLATFORM_GRADESCOPE)
        gradescope_read_names(&class, path_join(folder, GRADESCOPE_NAMES));
    return class;
}

class_t download_single(const char *path) {
    if (access(path, R_OK) != 0) fatal("%s: %s", path, strerror(errno));
    class_t class = {.platform = PLATFORM_PLAIN};
    const char *name = path_is_folder(path) ? "" : path_file_name(path);
    entry_t *entry = add_entry(&class, name, path);
    entry->label = (label_t){PLATFORM_PLAIN, name, name, "", name, .kind = ""};
    give_to_owner(&class, entry);
    return class;
}
