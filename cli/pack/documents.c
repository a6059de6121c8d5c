#include "cli/pack/pack.h"

/* A link in Markdown: [words](target#heading). */
typedef struct {
    const char *start, *middle, *end; /* its [, its ], and what follows its ) */
    char *target;                     /* "" for a heading of this page, or a place on the web */
} page_link_t;

/* Finds the first link at or after a place in a text. */
static bool find_link(const char *from, page_link_t *link) {
    const char *middle = strstr(from, "]("), *end = middle ? strchr(middle, ')') : NULL,
               *start = middle;
    if (!end) return false;
    while (start > from && *start != '[')
        start--;
    char *target = must_format("%.*s", (int)strcspn(middle + 2, "#) "), middle + 2);
    *link = (page_link_t){start, middle, end + 1,
                          strchr(target, ':') ? "" : text_replaced(target, "%20", " ")};
    return true;
}

/* ---- Our pages ------------------------------------------------------------------------------- */

/* A dead link becomes its words. A table's row that has one is about something that is not there.
 */
static void add_line(char **text, const char *line, const char *folder) {
    char *kept = must_calloc(1, 1);
    const char *at = line;
    for (page_link_t link; find_link(at, &link); at = link.end) {
        if (access(path_join(folder, link.target), F_OK) == 0)
            text_add(&kept, "%.*s", (int)(link.end - at), at);
        else if (*line == '|')
            return;
        else
            text_add(&kept, "%.*s%.*s", (int)(link.start - at), at,
                     (int)(link.middle - link.start) - 1, link.start + 1);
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

static void add_document(documents_t *documents, const char *name) {
    char *path = path_join(documents->folder, name), *copy = path_join(documents->lab, name),
         *text = path_has_extension(name, ".md") ? textfile_read(path, NULL) : NULL;
    if (list_has(&documents->packed, name)) return;
    list_add(&documents->packed, name);
    path_make_folder(path_folder(copy));
    if (!text) {
        outfile_copy(path, copy);
        return;
    }
    text = writeup_refreshed(text, &documents->project->facts, name);
    outfile_text(copy, text);
    page_link_t link;
    for (const char *at = text; find_link(at, &link); at = link.end)
        if (*link.target) add_linked(documents, name, link.target);
}

/* A folder may also hold a solution or a roster, so a file has to be named for the students. */
static bool is_for_students(const char *name) {
    const char *key = names_key(name);
    return (text_starts(key, "readme") || strstr(key, "writeup")) && !text_ends(name, "~") &&
           !strstr(name, ".kept");
}

static bool is_accounted_for(const documents_t *documents, const char *name) {
    for (size_t i = 0; i < documents->packed.count; i++)
        if (text_starts(path_join(documents->packed.items[i], ""), path_join(name, "")))
            return true;
    return strstr(" course.facts secret autolab ", must_format(" %s ", name)) ||
           path_same_file(path_join(documents->folder, name),
                          documents->project->facts.values[FACT_TRACE_FOLDER]);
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
        if (!is_accounted_for(&documents, names.items[i])) list_add(&left_out, names.items[i]);

    char *text = must_format("The students also get %s%sour page on the tools, %s.\n",
                             list_joined(&documents.packed, ", "),
                             documents.packed.count ? " and " : "", ours);
    if (left_out.count)
        text_add(&text,
                 "Not packed: %s. To pack a file, link to it from README.md or " WRITEUP ".\n",
                 list_joined(&left_out, ", "));
    return text;
}
