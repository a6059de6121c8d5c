#include "cli/grade/grade.h"

enum { DEPTH_MAX = 8, ARCHIVE_MIB_MAX = 100, SOURCE_MAX = 4 << 20, NEEDED_MAX = 20 };

/* A C source or header that a student handed in. */
typedef struct {
    const upload_t *upload;
    const char *path, *shown, *name, *text; /* `shown` is its place in the download */
    int rank; /* the likeliest allocator has the highest; 0 for none */
} source_t;

typedef struct {
    student_t *student;
    const known_files_t *known;
    source_t *sources;
    size_t count, capacity;
} search_t;

/*
 * The number in a copy's name, as in `mm (2).c` or `mm-2.c`; 0 for mm.c, and -1 for another name.
 */
static int copy_number(const char *name) {
    if (strncasecmp(name, "mm", 2) != 0) return -1;
    const char *digits = name + 2 + strspn(name + 2, " (-_");
    char *rest = NULL;
    long number = strtol(digits, &rest, 10);
    return strcasecmp(rest + (*rest == ')'), ".c") == 0 && number >= 0 && number < 100 ? (int)number
                                                                                       : -1;
}

/*
 * From the weightiest on: it is somebody's work, is called mm.c, is no backup, and is a later copy.
 */
static int rank_of(const search_t *search, const source_t *source, int depth) {
    const char *folders = source->shown + strlen(source->upload->entry);
    int copy = copy_number(source->name);
    bool is_allocator = strstr(source->text, "mm_init") && strstr(source->text, "sbrk") &&
                        !strstr(source->text, "main(");
    if (!path_has_extension(source->name, ".c") || (copy < 0 && !is_allocator)) return 0;
    bool is_backup = strcasestr(folders, "backup") || strcasestr(folders, "/old") ||
                     strcasestr(folders, "/bak") || strcasestr(folders, "/orig");
    return !twins_known_name(search->known, source->text) << 14 | (copy >= 0) << 13 |
           !is_backup << 12 | (copy > 0 ? copy : 0) << 4 | (DEPTH_MAX + 1 - depth);
}

/* A link is not followed, as it could lead to any file of the grader's. */
static void gather(search_t *search, source_t at, int depth) {
    struct stat status;
    message_t why;
    if (depth > DEPTH_MAX || (depth ? lstat : stat)(at.path, &status) != 0 ||
        text_is(at.name, "__MACOSX"))
        return;
    if (S_ISREG(status.st_mode) && archive_stem(at.name) && depth <= 2) {
        at.path = archive_unpack(at.path, at.name, ARCHIVE_MIB_MAX, &why);
        if (!at.path) list_add(&search->student->doubts, why.text);
        if (!at.path) return;
    } else if (!S_ISDIR(status.st_mode)) {
        if (path_has_extension(at.name, ".c.txt"))
            at.name = must_format("%.*s", (int)(strlen(at.name) - strlen(".txt")), at.name);
        if (!S_ISREG(status.st_mode) ||
            !(path_has_extension(at.name, ".c") || path_has_extension(at.name, ".h")))
            return;
        at.text = status.st_size > SOURCE_MAX ? NULL : textfile_read(at.path, NULL);
        if (!at.text) {
            list_take(&search->student->doubts,
                      must_format("%s is no text, or has over %d MiB", at.shown, SOURCE_MAX >> 20));
            return;
        }
        at.rank = rank_of(search, &at, depth);
        search->sources =
            must_grow(search->sources, &search->capacity, search->count + 1, sizeof at);
        search->sources[search->count++] = at;
        return;
    }
    list_t names = path_list(at.path);
    for (size_t i = 0; i < names.count; i++)
        gather(search,
               (source_t){at.upload, path_join(at.path, names.items[i]),
                          path_join(at.shown, names.items[i]), .name = names.items[i]},
               depth + 1);
}

static bool is_better(const student_t *student, const source_t *one, const source_t *other) {
    enum { ABOUT_NAME = 13 };
    if (!one->rank || !other) return one->rank;
    bool goes_by_version =
        student->has_attempts || one->rank >> ABOUT_NAME == other->rank >> ABOUT_NAME;
    if (goes_by_version && one->upload->version != other->upload->version)
        return one->upload->version > other->upload->version;
    return one->rank > other->rank;
}

/* The file with a name that lies beside the chosen one, or else the latest. */
static const source_t *source_named(const search_t *search, const source_t *chosen,
                                    const char *name) {
    const source_t *found = NULL;
    for (const source_t *each = search->sources; each < search->sources + search->count; each++) {
        if (!text_is(each->name, name)) continue;
        if (each->upload == chosen->upload &&
            text_is(path_folder(each->path), path_folder(chosen->path)))
            return each;
        if (!found || each->upload->version > found->upload->version) found = each;
    }
    return found;
}

static bool is_course_header(const search_t *search, const char *name) {
    const list_t *folders = &search->known->header_folders;
    for (size_t i = 0; i < folders->count; i++)
        if (path_is_file(path_join(folders->items[i], name))) return true;
    return text_is(name, "mm.h") || text_is(name, "memlib.h") || text_is(name, "config.h");
}

/*
 * Copies a file, and the student's own headers that it includes, each with its source if it has
 * one.
 */
static void copy_with_needs(const search_t *search, const source_t *chosen, const source_t *source,
                            const char *name) {
    student_t *student = search->student;
    char *path = path_join(student->folder, name);
    if (!source || path_is_file(path) || path_list(student->folder).count > NEEDED_MAX) return;
    outfile_text(path, source->text);
    if (source != chosen && path_has_extension(name, ".c")) list_add(&student->extras, path);
    for (const token_t *at = tokens_of(source->text, false); at->length; at++) {
        if (!token_is(at, "include") || *at[1].text != '"' || at[1].length < 4) continue;
        char *header = must_format("%.*s", at[1].length - 2, at[1].text + 1);
        if (strchr(header, '/') || is_course_header(search, header)) continue;
        copy_with_needs(search, chosen, source_named(search, chosen, header), header);
        char *its_source = must_format("%.*sc", (int)strlen(header) - 1, header);
        if (path_is_file(path_join(student->folder, header)))
            copy_with_needs(search, chosen, source_named(search, chosen, its_source), its_source);
    }
}

static void note_doubts(const search_t *search, const source_t *chosen) {
    student_t *student = search->student;
    uint64_t latest = 0;
    for (size_t i = 0; i < student->upload_count; i++)
        latest = latest > student->uploads[i].version ? latest : student->uploads[i].version;
    if (student->has_attempts && chosen->upload->version < latest)
        list_add(&student->doubts,
                 "the latest attempt has no allocator, so an earlier one was marked");
    if (copy_number(chosen->name) < 0) list_add(&student->doubts, "the file is not called mm.c");
    for (const source_t *each = search->sources; each < search->sources + search->count; each++) {
        bool is_rival = each->rank &&
                        copy_number(each->name) >= (copy_number(chosen->name) < 0 ? -1 : 0) &&
                        each->upload->version == chosen->upload->version;
        if (!is_rival || text_is(each->text, chosen->text) ||
            twins_known_name(search->known, each->text))
            continue;
        list_take(&student->doubts, must_format("%s differs, and was not marked", each->shown));
    }
}

void submission_choose(student_t *student, const known_files_t *known) {
    search_t search = {.student = student, .known = known};
    const source_t *chosen = NULL;
    for (const upload_t *upload = student->uploads;
         upload < student->uploads + student->upload_count; upload++)
        gather(&search, (source_t){upload, upload->path, upload->entry, .name = upload->name}, 0);
    for (const source_t *each = search.sources; each < search.sources + search.count; each++)
        if (is_better(student, each, chosen)) chosen = each;
    if (!chosen) {
        student->absence =
            !student->upload_count ? "nothing was handed in" : "what was handed in has no mm.c";
        return;
    }
    student->file = chosen->shown;
    student->folder = cache_scratch();
    if (chosen->upload->is_late) student->late = "yes";
    copy_with_needs(&search, chosen, chosen, "mm.c");
    note_doubts(&search, chosen);
}
