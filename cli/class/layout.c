#include <regex.h>

#include "cli/class/class.h"

static const struct {
    const char *word, *title;
    bool has_attempts;
} platforms[PLATFORMS] = {[PLATFORM_MOODLE] = {"moodle", "Moodle", false},
                          [PLATFORM_BLACKBOARD] = {"blackboard", "Blackboard", true},
                          [PLATFORM_AUTOLAB] = {"autolab", "Autolab", true},
                          [PLATFORM_GRADESCOPE] = {"gradescope", "Gradescope", false},
                          [PLATFORM_CANVAS] = {"canvas", "Canvas", false},
                          [PLATFORM_BOOK] = {"book", "the book's make handin", true},
                          [PLATFORM_CLASSROOM] = {"classroom", "GitHub Classroom", false},
                          [PLATFORM_PLAIN] = {"plain", "no platform", false}};

const char *layout_title(platform_t platform) { return platforms[platform].title; }

bool layout_has_attempts(platform_t platform) { return platforms[platform].has_attempts; }

platform_t layout_named(const char *word) {
    list_t words = {0};
    for (platform_t platform = 0; platform < PLATFORMS; platform++) {
        if (strcasecmp(word, platforms[platform].word) == 0) return platform;
        list_add(&words, platforms[platform].word);
    }
    fatal("there is no platform '%s'. It must be one of %s", word, list_joined(&words, ", "));
}

/* ---- One name -------------------------------------------------------------------------------- */

/* Each number is a group of the pattern, or 0 for none. */
typedef struct {
    const char *pattern;
    platform_t platform;
    int name, id, version, file;
} form_t;

/*
 * Canvas takes any _123_ out of a student's or a group's name, so the first such number is the id.
 * Only a short number may end the name, as in team_2.
 */
#define CANVAS_NAME "([^_]+(_[^_]*[^_0-9][^_]*)*(_[0-9][0-9]?(_LATE)?)?)"

static const form_t forms[] = {
    {"^(.+)_([0-9]+)_assignsubmission_[a-z]+_?(.*)$", PLATFORM_MOODLE, 1, 2, 0, 3},
    {"^(.+_[^_]+)_attempt_([0-9-]{19})_?(.*)$", PLATFORM_BLACKBOARD, 1, 1, 2, 3},
    {"^([^@]+@[^_]+)_([0-9]+)_(.+)$", PLATFORM_AUTOLAB, 1, 1, 2, 3},
    {"^(submission_[0-9]+)$", PLATFORM_GRADESCOPE, 1, 0, 0, 0},
    {"^((LATE_)?anon_([^_]+))_(([0-9]+)_)?(.+)$", PLATFORM_CANVAS, 1, 3, 5, 6},
    {"^" CANVAS_NAME "_([0-9]+)_([0-9]+)_(.+)$", PLATFORM_CANVAS, 1, 5, 6, 7},
    {"^" CANVAS_NAME "_([0-9]+)_((text|link)\\.html)$", PLATFORM_CANVAS, 1, 5, 0, 6},
    {"^(.+)-([0-9][0-9]?)-(mm\\.c)$", PLATFORM_BOOK, 1, 1, 2, 3}};

enum { FORMS = sizeof forms / sizeof *forms, GROUPS = 8 };

static char *group_of(const char *name, const regmatch_t *found, int group) {
    if (!group || found[group].rm_so < 0) return "";
    return must_format("%.*s", (int)(found[group].rm_eo - found[group].rm_so),
                       name + found[group].rm_so);
}

static uint64_t digits_of(const char *text) {
    uint64_t number = 0;
    for (; *text; text++)
        if (isdigit((unsigned char)*text)) number = 10 * number + (uint64_t)(*text - '0');
    return number;
}

static void finish_canvas_label(label_t *label) {
    const char *name = label->name;
    if (text_starts(name, "LATE_anon_"))
        label->name = name + strlen("LATE_");
    else if (text_ends(name, "_LATE") || text_ends(name, "_late"))
        label->name = must_format("%.*s", (int)(strlen(name) - strlen("_LATE")), name);
    label->is_late = label->name != name;
    if (!label->version && text_is(label->file, "text.html")) label->kind = "a typed answer";
    if (!label->version && text_is(label->file, "link.html")) label->kind = "a link";
}

static bool read_form(size_t index, const char *name, label_t *label) {
    static regex_t patterns[FORMS];
    static bool is_compiled[FORMS];
    const form_t *form = &forms[index];
    regmatch_t found[GROUPS];
    if (!is_compiled[index] && regcomp(&patterns[index], form->pattern, REG_EXTENDED) != 0)
        fatal("out of memory");
    is_compiled[index] = true;
    if (regexec(&patterns[index], name, GROUPS, found, 0) != 0) return false;

    *label = (label_t){form->platform,
                       .name = group_of(name, found, form->name),
                       .id = group_of(name, found, form->id),
                       .file = group_of(name, found, form->file),
                       .kind = "",
                       .version = digits_of(group_of(name, found, form->version))};
    if (form->platform == PLATFORM_CANVAS) finish_canvas_label(label);
    if (form->platform == PLATFORM_MOODLE && strstr(name, "_assignsubmission_onlinetext"))
        label->kind = "a typed answer";
    if (form->platform == PLATFORM_BLACKBOARD && text_is(label->file, ".txt"))
        label->kind = "a receipt";
    label->owner = must_format("%s/%s", label->name, label->id);
    return true;
}

static bool read_label(platform_t platform, const char *name, label_t *label) {
    for (size_t i = 0; i < FORMS; i++)
        if (forms[i].platform == platform && read_form(i, name, label)) return true;
    return false;
}

bool layout_is_known(const char *name) {
    label_t label;
    for (platform_t platform = 0; platform < PLATFORMS; platform++)
        if (read_label(platform, name, &label)) return true;
    return false;
}

/* A folder, an archive or a C file is a student of its own. Any other entry gets no owner. */
static label_t plain_label(const entry_t *entry) {
    const char *name = source_name(entry->name);
    bool is_folder = path_is_folder(entry->path);
    size_t stem = is_folder ? strlen(name) : archive_stem(name);
    if (!stem && path_has_extension(name, ".c")) stem = strlen(name) - strlen(".c");
    return (label_t){PLATFORM_PLAIN,
                     stem ? entry->name : NULL,
                     must_format("%.*s", (int)stem, name),
                     "",
                     entry->name,
                     .kind = ""};
}

/* ---- The whole download ---------------------------------------------------------------------- */

/* Labels the entries as one platform would have. Returns how many of them it explains. */
static size_t label_all(class_t *class, platform_t platform) {
    size_t explained = 0;
    for (entry_t *entry = class->entries; entry < class->entries + class->entry_count; entry++) {
        if (entry->fate == FATE_LEFT_OUT) continue;
        if (read_label(platform, entry->name, &entry->label))
            explained++;
        else
            entry->label = plain_label(entry);
    }
    return explained;
}

static size_t count_owned(const class_t *class) {
    size_t count = 0;
    for (size_t i = 0; i < class->entry_count; i++)
        count += class->entries[i].label.owner != NULL;
    return count;
}

static bool is_of(const entry_t *entry, platform_t platform) {
    return entry->label.owner && entry->label.platform == platform;
}

static const char *id_with_two_names(const class_t *class, platform_t platform) {
    for (const entry_t *one = class->entries; one < class->entries + class->entry_count; one++)
        for (const entry_t *other = class->entries; other < one && is_of(one, platform); other++)
            if (is_of(other, platform) && *one->label.id &&
                text_is(one->label.id, other->label.id) &&
                !text_is(one->label.name, other->label.name))
                return must_format("id %s would have two names, %s and %s", one->label.id,
                                   other->label.name, one->label.name);
    return NULL;
}

/* Whether an entry could be a student's whole work, and is no numbered copy such as mm-1.c. */
static bool is_whole_work(const entry_t *entry, const handout_t *handout) {
    const char *file = entry->label.file;
    size_t stem = archive_stem(file);
    if (stem) return stem < 2 || file[stem - 2] != '-' || !isdigit((unsigned char)file[stem - 1]);
    if (path_is_folder(entry->path)) return true;
    bool is_utf16 = false;
    char *text = source_read(entry->path, &is_utf16);
    return text && source_copy_number(source_name(file), handout) <= 0 &&
           source_defines_malloc(text, handout);
}

/*
 * People give their files names that happen to fit Canvas's form or the book's, such as
 * lab_6_2024001_ann.c. That shows when it would make one student of the whole class or, for Canvas,
 * would give most allocators to students who have several, with no one mm.c among them.
 */
static const char *merges_students(const class_t *class, platform_t platform,
                                   const handout_t *handout) {
    list_t owners = {0}, works = {0}, own_names = {0};
    for (const entry_t *at = class->entries; at < class->entries + class->entry_count; at++) {
        if (!is_of(at, platform) || !is_whole_work(at, handout)) continue;
        if (!list_has(&owners, at->label.name)) list_add(&owners, at->label.name);
        list_add(&works, at->label.owner);
        if (text_is(at->label.file, handout->file_name)) list_add(&own_names, at->label.owner);
    }
    size_t merged = 0, unclear = 0;
    for (size_t i = 0; i < works.count; i++) {
        bool has_several = list_count(&works, works.items[i]) > 1;
        merged += has_several;
        unclear += has_several && list_count(&own_names, works.items[i]) != 1;
    }
    if (merged && owners.count == 1)
        return must_format("all %zu allocators would have the one name \"%s\"", works.count,
                           owners.items[0]);
    if (platform == PLATFORM_CANVAS && 2 * unclear > works.count)
        return must_format("%zu of the %zu allocators would share a student with another", unclear,
                           works.count);
    return NULL;
}

static const char *contradiction(const class_t *class, platform_t platform,
                                 const handout_t *handout) {
    const char *why = id_with_two_names(class, platform);
    if (why || (platform != PLATFORM_CANVAS && platform != PLATFORM_BOOK)) return why;
    return merges_students(class, platform, handout);
}

/* The platform that explains the most entries, if that is half of them and contradicts none. */
static platform_t best_platform(class_t *class, const char *folder, const handout_t *handout) {
    bool is_classroom = text_ends(folder, "-submissions");
    platform_t best = is_classroom ? PLATFORM_CLASSROOM : PLATFORM_PLAIN;
    class->reason = is_classroom ? "the folder's name ends in -submissions"
                                 : "the names have no platform's form";
    size_t most = 0;
    for (platform_t platform = 0; platform < PLATFORMS; platform++) {
        size_t explained = label_all(class, platform), count = count_owned(class);
        if (explained <= most || (is_classroom && 2 * explained < count)) continue;
        const char *why = 2 * explained < count
                              ? must_format("only %zu of %zu names fit", explained, count)
                              : contradiction(class, platform, handout);
        most = explained;
        best = why ? PLATFORM_PLAIN : platform;
        class->reason = why ? must_format("it is not from %s, as %s; --platform %s overrides that",
                                          layout_title(platform), why, platforms[platform].word)
                            : must_format("%zu of %zu names have its form", explained, count);
    }
    return best;
}

/* The longest start that all ids share and that ends in a separator, or else "". */
static const char *shared_start(const class_t *class, platform_t platform, char separator) {
    const char *first = NULL;
    size_t length = 0;
    for (const entry_t *at = class->entries; at < class->entries + class->entry_count; at++) {
        if (!is_of(at, platform)) continue;
        if (!first) length = strlen(first = at->label.name);
        while (length &&
               (first[length - 1] != separator || strncmp(first, at->label.name, length) != 0))
            length--;
    }
    return must_format("%.*s", (int)length, first ? first : "");
}

/* Blackboard puts the assignment's title before each login, and GitHub Classroom its slug. */
static void find_logins(class_t *class, const char *folder) {
    bool is_classroom = class->platform == PLATFORM_CLASSROOM;
    platform_t labelled = is_classroom ? PLATFORM_PLAIN : PLATFORM_BLACKBOARD;
    const char *start = shared_start(class, labelled, is_classroom ? '-' : '_');
    if (is_classroom && text_ends(folder, "-submissions"))
        start = must_format("%.*s", (int)(strlen(folder) - strlen("submissions")), folder);
    for (entry_t *at = class->entries; at < class->entries + class->entry_count; at++) {
        label_t *label = &at->label;
        if (!is_of(at, labelled)) continue;
        label->id = label->name + (text_starts(label->name, start) ? strlen(start) : 0);
        label->platform = class->platform;
        if (!is_classroom)
            label->name = label->id = *start ? label->id : strrchr(label->id, '_') + 1;
    }
}

void layout_decide(class_t *class, const char *folder, const handout_t *handout) {
    if (class->platform == PLATFORMS)
        class->platform = best_platform(class, folder, handout);
    else
        class->reason = "--platform says so";
    if (!label_all(class, class->platform) && class->platform < PLATFORM_CLASSROOM)
        fatal("no entry of this download has a name as %s gives", layout_title(class->platform));
    if (class->platform == PLATFORM_CLASSROOM || class->platform == PLATFORM_BLACKBOARD)
        find_logins(class, folder);
}
