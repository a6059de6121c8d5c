#include "cli/pack/pack.h"

/* The file that a link's address names; "" for a heading of the page, or a place on the web. */
static char *target_at(const char *address) {
    bool has_brackets = *address == '<';
    address += has_brackets;
    char *target =
        must_format("%.*s", (int)strcspn(address, has_brackets ? "#>\n" : "#)\" \n"), address);
    return text_replaced(strchr(target, ':') ? "" : target, "%20", " ");
}

/* ---- Our pages ------------------------------------------------------------------------------- */

/* A dead link becomes its words. A table's row that has one is about something that is not there.
 */
static void add_line(char **text, const char *line, const char *folder) {
    char *kept = must_calloc(1, 1);
    const char *at = line;
    for (const char *middle = NULL; (middle = strstr(at, "](")) && strchr(middle, ')');) {
        const char *start = middle, *end = strchr(middle, ')') + 1;
        while (start > at && *start != '[')
            start--;
        if (access(path_join(folder, target_at(middle + 2)), F_OK) == 0)
            text_add(&kept, "%.*s", (int)(end - at), at);
        else if (*line == '|')
            return;
        else
            text_add(&kept, "%.*s%.*s", (int)(start - at), at, (int)(middle - start) - 1,
                     start + 1);
        at = end;
    }
    text_add(text, "%s%s\n", kept, at);
}

void documents_drop_dead_links(const char *lab) {
    const char *folder = path_join(lab, "docs");
    list_t names = path_list(folder);
    for (size_t i = 0; i < names.count; i++) {
        char *path = path_join(folder, names.items[i]), *text = NULL,
             *rest = text_ends(path, ".md") ? textfile_read(path, NULL) : NULL;
        for (const char *line = NULL; (line = text_next_line(&rest));)
            add_line(&text, line, folder);
        if (text) outfile_text(path, text);
    }
}

/* ---- The staff's ----------------------------------------------------------------------------- */

typedef struct {
    const project_t *project;
    const char *folder, *lab; /* both are whole paths */
    list_t packed;            /* from the folder */
} documents_t;

static void add_document(documents_t *documents, const char *name);

/* Only what lies in the course's folder is followed, and nothing of the autograders'. */
static void add_linked(documents_t *documents, const char *page, const char *target) {
    const char *name = path_join(path_folder(page), target),
               *path = realpath(path_join(documents->folder, name), NULL),
               *top = path_join(documents->folder, "");
    if (access(path_join(documents->lab, name), F_OK) == 0) return;
    if (path && path_is_file(path) && text_starts(path, top) &&
        !text_starts(path + strlen(top), "secret/") && !text_starts(path + strlen(top), "autolab/"))
        add_document(documents, path + strlen(top));
    else
        note("%s links to %s, which the students do not get", page, target);
}

/* The files that a page links to or shows, in any of the ways of Markdown and HTML. */
static list_t targets_in(const char *text) {
    static const char *const openings[] = {"](", "]: ", "src=\"", "href=\""};
    list_t targets = {0};
    for (size_t i = 0; i < sizeof openings / sizeof *openings; i++) {
        for (const char *at = text; (at = strstr(at, openings[i]));) {
            at += strlen(openings[i]);
            char *target = target_at(at);
            if (*target && (i == 0 || strchr(target, '.'))) list_take(&targets, target);
        }
    }
    return targets;
}

static void add_document(documents_t *documents, const char *name) {
    bool is_page = path_has_extension(name, ".md") || path_has_extension(name, ".html");
    char *path = path_join(documents->folder, name), *copy = path_join(documents->lab, name),
         *text = is_page ? textfile_read(path, NULL) : NULL;
    if (list_has(&documents->packed, name)) return;
    list_add(&documents->packed, name);
    path_make_folder(path_folder(copy));
    if (!text) {
        outfile_copy(path, copy);
        return;
    }
    text = writeup_refreshed(text, &documents->project->facts, name);
    outfile_text(copy, text);
    list_t targets = targets_in(text);
    for (size_t i = 0; i < targets.count; i++)
        add_linked(documents, name, targets.items[i]);
}

/* A folder may also hold a solution or a roster, so a file has to be named for the students. */
static bool is_for_students(const char *name) {
    const char *dot = strrchr(name, '.'),
               *key = names_key(dot ? must_format("%.*s", (int)(dot - name), name) : name);
    return (text_is(key, "readme") || text_ends(key, "writeup")) && !text_ends(name, "~");
}

/* Adds a name unless it is packed. A folder that is packed in part stands for the rest of it. */
static void add_left_out(const documents_t *documents, const char *name, list_t *left_out) {
    const char *path = path_join(documents->folder, name);
    if (list_has(&documents->packed, name) ||
        strstr(" course.facts secret autolab ", must_format(" %s ", name)) ||
        path_same_file(path, documents->project->facts.values[FACT_TRACE_FOLDER]))
        return;
    bool is_in_part = false;
    for (size_t i = 0; i < documents->packed.count; i++)
        is_in_part = is_in_part || text_starts(documents->packed.items[i], path_join(name, ""));
    if (!is_in_part) list_add(left_out, name);
    list_t inside = is_in_part ? path_list(path) : (list_t){0};
    for (size_t i = 0; i < inside.count; i++)
        add_left_out(documents, path_join(name, inside.items[i]), left_out);
}

char *documents_add(const project_t *project, const char *folder, const char *lab) {
    documents_t documents = {project, realpath(folder, NULL), .lab = lab};
    list_t names = path_list(folder), left_out = {0};
    const char *ours = "README.md";
    for (size_t i = 0; i < names.count; i++)
        if (strcasecmp(names.items[i], "README.md") == 0) ours = "TOOLS.md";
    outfile_copy(path_join(project->settings.home, "share/course/README.md"), path_join(lab, ours));
    for (size_t i = 0; i < names.count; i++)
        if (is_for_students(names.items[i]) && path_is_file(path_join(folder, names.items[i])))
            add_document(&documents, names.items[i]);
    for (size_t i = 0; i < names.count; i++)
        add_left_out(&documents, names.items[i], &left_out);

    char *text = must_format("The students also get %s%sour page on the tools, %s.\n",
                             list_joined(&documents.packed, ", "),
                             documents.packed.count ? " and " : "", ours);
    if (left_out.count)
        text_add(&text,
                 "Not packed: %s. To pack a file, link to it from README.md or " WRITEUP ".\n",
                 list_joined(&left_out, ", "));
    return text;
}
