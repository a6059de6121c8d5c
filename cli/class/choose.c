#include "cli/class/class.h"

enum { DEPTH_MAX = 8, ARCHIVE_DEPTH_MAX = 2, ARCHIVE_MIB_MAX = 100, NEEDED_MAX = 20 };

/* A file that a student handed in. */
typedef struct {
    entry_t *entry;
    const char *path, *shown, *name; /* `shown` is its place in the download */
    const char *first_name;          /* the name, before the platform renamed a later upload */
    int depth;
    const char *text; /* NULL unless it may be C */
    bool is_utf16, is_allocator;
} source_t;

typedef struct {
    student_t *student;
    const handout_t *handout;
    source_t *sources;
    size_t count, capacity;
} search_t;

/* ---- What was handed in ---------------------------------------------------------------------- */

/* Canvas gives a second upload of mm.c the name mm-1.c. */
static const char *first_name_of(const source_t *source) {
    const char *name = source->name, *dash = strrchr(name, '-');
    size_t digits = dash ? strspn(dash + 1, "0123456789") : 0;
    if (source->entry->label.platform != PLATFORM_CANVAS || source->depth || !digits ||
        digits > 2 || dash[1 + digits] != '.')
        return name;
    return must_format("%.*s%s", (int)(dash - name), name, dash + 1 + digits);
}

/* A link is not followed, as it could lead to any file of the grader's. */
static void gather(search_t *search, source_t at) {
    struct stat status;
    message_t why;
    if (at.depth > DEPTH_MAX || (at.depth ? lstat : stat)(at.path, &status) != 0 ||
        text_is(at.name, "__MACOSX"))
        return;
    if (S_ISREG(status.st_mode) && archive_stem(at.name) && at.depth <= ARCHIVE_DEPTH_MAX) {
        at.path = archive_unpack(at.path, at.name, ARCHIVE_MIB_MAX, &why);
        if (!at.path) students_doubt(search->student, "%s", why.text);
        if (!at.path) return;
    } else if (!S_ISDIR(status.st_mode)) {
        if (!S_ISREG(status.st_mode)) at.path = "";
        at.name = source_name(at.name);
        at.first_name = first_name_of(&at);
        search->sources =
            must_grow(search->sources, &search->capacity, search->count + 1, sizeof at);
        search->sources[search->count++] = at;
        return;
    }
    list_t names = path_list(at.path);
    for (size_t i = 0; i < names.count; i++)
        gather(search, (source_t){at.entry, path_join(at.path, names.items[i]),
                                  path_join(at.shown, names.items[i]), names.items[i],
                                  .depth = at.depth + 1});
}

static bool is_c(const source_t *source) { return path_has_extension(source->name, ".c"); }

/* The file with a name that lies beside another, or else the latest. */
static const source_t *source_named(const search_t *search, const source_t *near,
                                    const char *name) {
    const source_t *found = NULL;
    for (const source_t *each = search->sources; each < search->sources + search->count; each++) {
        if (!each->text || !(text_is(each->name, name) || text_is(each->first_name, name)))
            continue;
        if (each->entry == near->entry && text_is(path_folder(each->path), path_folder(near->path)))
            return each;
        if (!found || each->entry->label.version > found->entry->label.version) found = each;
    }
    return found;
}

/* A file also defines mm_malloc if one that it includes does. */
static bool is_allocator(const search_t *search, const source_t *source) {
    if (source_defines_malloc(source->text, search->handout)) return true;
    list_t names = source_includes(source->text);
    for (size_t i = 0; i < names.count; i++) {
        const source_t *included = source_named(search, source, names.items[i]);
        if (included && source_defines_malloc(included->text, search->handout)) return true;
    }
    return false;
}

/* A student's only file may be C, whatever it is called. */
static void read_sources(search_t *search) {
    source_t *const end = search->sources + search->count;
    bool is_alone = search->count == 1;
    for (source_t *each = search->sources; each < end; each++) {
        if (is_alone || is_c(each) || path_has_extension(each->name, ".h"))
            each->text = source_read(each->path, &each->is_utf16);
        if (!each->text && is_c(each))
            students_doubt(search->student, "%s is a link, is no text, or has over 4 MiB",
                           each->shown);
    }
    for (source_t *each = search->sources; each < end; each++)
        each->is_allocator = each->text && (is_alone || is_c(each)) && is_allocator(search, each);
}

/* ---- Which file is marked -------------------------------------------------------------------- */

static bool has_own_name(const search_t *search, const source_t *source) {
    return text_is(source->first_name, search->handout->file_name);
}

static bool is_look_alike(const search_t *search, const source_t *source) {
    return source_copy_number(source->name, search->handout) >= 0;
}

static bool is_untouched(const search_t *search, const source_t *source) {
    return twins_known_name(search->handout, source->text) != NULL;
}

static bool is_backup(const source_t *source) {
    const char *folders = path_folder(source->shown + strlen(source->entry->name));
    return strcasestr(folders, "backup") || strcasestr(folders, "/old") ||
           strcasestr(folders, "/bak") || strcasestr(folders, "/orig");
}

/* The first difference decides. docs/grading.md has the same list. */
static bool is_better(const search_t *search, const source_t *a, const source_t *b) {
    const label_t *of_a = &a->entry->label, *of_b = &b->entry->label;
    if (layout_has_attempts(of_a->platform) && of_a->version != of_b->version)
        return of_a->version > of_b->version;
    if (has_own_name(search, a) != has_own_name(search, b)) return has_own_name(search, a);
    if (is_untouched(search, a) != is_untouched(search, b)) return is_untouched(search, b);
    if (is_look_alike(search, a) != is_look_alike(search, b)) return is_look_alike(search, a);
    if (a->depth != b->depth) return a->depth < b->depth;
    if (is_backup(a) != is_backup(b)) return is_backup(b);
    if (of_a->version != of_b->version) return of_a->version > of_b->version;
    return source_copy_number(a->name, search->handout) >
           source_copy_number(b->name, search->handout);
}

static bool is_older(const source_t *source, const source_t *chosen) {
    const label_t *label = &source->entry->label;
    if (label->version >= chosen->entry->label.version) return false;
    return layout_has_attempts(label->platform) ||
           (chosen->first_name != chosen->name && source->depth == 0 &&
            text_is(source->first_name, chosen->first_name));
}

/* Whether the student may have meant another allocator than the one that is marked. */
static bool is_rival(const search_t *search, const source_t *source, const source_t *chosen) {
    if (text_is(source->text, chosen->text) || is_untouched(search, source)) return false;
    return is_look_alike(search, source) || !is_look_alike(search, chosen) ||
           is_untouched(search, chosen);
}

static void note_other_files(const search_t *search, const source_t *chosen) {
    student_t *student = search->student;
    list_t rivals = {0};
    for (const source_t *each = search->sources; each < search->sources + search->count; each++) {
        if (each == chosen || is_older(each, chosen)) continue;
        if (each->text && !each->is_allocator && has_own_name(search, each) &&
            !has_own_name(search, chosen))
            students_doubt(student, "%s does not define %s, and was not marked", each->shown,
                           search->handout->malloc_name);
        if (!each->is_allocator) continue;
        list_add(&student->others, each->shown);
        if (is_rival(search, each, chosen)) list_add(&rivals, each->shown);
    }
    if (rivals.count)
        students_doubt(student,
                       rivals.count > 1 ? "%s differ, and were not marked"
                                        : "%s differs, and was not marked",
                       students_few(&rivals));
    if (chosen->is_utf16)
        students_doubt(student,
                       "%s is in UTF-16, which a compiler cannot read, and was marked as UTF-8",
                       chosen->shown);
}

/* ---- What becomes of the rest ---------------------------------------------------------------- */

static bool is_course_header(const search_t *search, const char *name) {
    const list_t *folders = &search->handout->header_folders;
    for (size_t i = 0; i < folders->count; i++)
        if (path_is_file(path_join(folders->items[i], name))) return true;
    return text_is(name, "mm.h") || text_is(name, "memlib.h") || text_is(name, "config.h");
}

/*
 * Copies a file, and the student's own files that it includes, each header with its source if it
 * has one. Returns whether this is the file's first copy.
 */
static bool copy_with_needs(const search_t *search, const source_t *source, const char *name) {
    student_t *student = search->student;
    char *path = path_join(student->folder, name);
    if (!source || path_is_file(path) || path_list(student->folder).count > NEEDED_MAX)
        return false;
    outfile_text(path, source->text);
    source->entry->remark = "the marked file needs it";
    list_t names = source_includes(source->text);
    for (size_t i = 0; i < names.count; i++) {
        const char *header = names.items[i];
        if (strchr(header, '/') || is_course_header(search, header) ||
            !copy_with_needs(search, source_named(search, source, header), header))
            continue;
        char *its_name = must_format("%.*sc", (int)strlen(header) - 1, header);
        const source_t *its_source = source_named(search, source, its_name);
        if (its_source && !its_source->is_allocator && !list_has(&names, its_name) &&
            copy_with_needs(search, its_source, its_name))
            list_take(&student->helpers, path_join(student->folder, its_name));
    }
    return true;
}

static void give_fate(const search_t *search, entry_t *entry, const source_t *chosen) {
    bool is_old = false, has_allocator = false;
    for (const source_t *each = search->sources; each < search->sources + search->count; each++) {
        if (each->entry != entry) continue;
        is_old = is_old || (chosen && is_older(each, chosen));
        has_allocator = has_allocator || each->is_allocator;
    }
    entry->fate = chosen && entry == chosen->entry ? FATE_MARKED : is_old ? FATE_OLDER : FATE_EXTRA;
    if (entry->fate != FATE_EXTRA)
        entry->remark = NULL;
    else if (*entry->label.kind)
        entry->remark = must_format("it is %s", entry->label.kind);
    else if (!entry->remark)
        entry->remark = has_allocator ? "another allocator came first"
                                      : "no allocator was found in a .c file there";
}

/* What was handed in may be work in a form that cannot be read here, so staff should look. */
static void explain_absence(const search_t *search) {
    student_t *student = search->student;
    const handout_t *handout = search->handout;
    list_t names = {0};
    student->absence = must_format("what was handed in has no %s", handout->file_name);
    for (const source_t *each = search->sources; each < search->sources + search->count; each++) {
        const char *kind = each->entry->label.kind;
        list_add(&names, each->shown);
        if (*kind && search->count == 1)
            student->absence = must_format("only %s was handed in", kind);
        if (!is_c(each) || (search->count > 1 && !has_own_name(search, each))) continue;
        student->absence =
            each->text ? must_format("%s does not define %s", each->shown, handout->malloc_name)
                       : must_format("%s cannot be read as C", each->shown);
    }
    if (names.count) students_doubt(student, "nothing could be marked in %s", students_few(&names));
}

static void choose_file(student_t *student, const handout_t *handout) {
    search_t search = {.student = student, .handout = handout};
    uint64_t latest = 0;
    for (size_t i = 0; i < student->entry_count; i++) {
        entry_t *entry = student->entries[i];
        gather(&search, (source_t){entry, entry->path, entry->name, .name = entry->label.file});
        if (layout_has_attempts(entry->label.platform) && entry->label.version > latest)
            latest = entry->label.version;
    }
    read_sources(&search);
    const source_t *chosen = NULL;
    for (const source_t *each = search.sources; each < search.sources + search.count; each++)
        if (each->is_allocator && (!chosen || is_better(&search, each, chosen))) chosen = each;

    if (chosen) {
        student->file = chosen->shown;
        student->folder = cache_scratch();
        copy_with_needs(&search, chosen, "mm.c");
        note_other_files(&search, chosen);
        if (chosen->entry->label.version < latest)
            students_doubt(student, "no allocator was found in a .c file of the latest attempt, so "
                                    "an earlier one was marked");
    } else {
        explain_absence(&search);
    }
    for (size_t i = 0; i < student->entry_count; i++)
        give_fate(&search, student->entries[i], chosen);
    free(search.sources);
}

void choose_files(class_t *class, const handout_t *handout) {
    for (size_t i = 0; i < class->count; i++)
        if (class->students[i].entry_count) choose_file(&class->students[i], handout);
}
