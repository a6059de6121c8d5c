/* The old side of `malloclab diff`: a file, with the headers and sources that it had then. */
#include "cli/commands.h"

/* A folder, and a copy of it as it was. */
typedef struct {
    const char *now, *then;
} tree_t;

/* Where a file or folder of today's lies in the copy, or NULL if that lacks it. */
static char *in_copy(tree_t tree, const char *path) {
    char *whole = realpath(path, NULL);
    if (!whole || !text_starts(path_join(whole, ""), path_join(tree.now, ""))) return NULL;
    char *old = must_format("%s/%s", tree.then, whole + strlen(tree.now));
    return access(old, F_OK) == 0 ? old : NULL;
}

static char *old_files(tree_t tree, const char *files) {
    list_t words = command_paths(files);
    for (size_t i = 0; i < words.count; i++)
        if (in_copy(tree, words.items[i])) words.items[i] = in_copy(tree, words.items[i]);
    return list_quoted(&words);
}

/* Today's folders come second, for a header that was never committed. */
static char *old_folders_first(tree_t tree, const char *folders) {
    list_t words = command_words(folders), both = {0};
    for (size_t i = 0; i < words.count; i++)
        if (in_copy(tree, words.items[i])) list_take(&both, in_copy(tree, words.items[i]));
    list_extend(&both, &words);
    return list_quoted(&both);
}

/* The same for the folders and files that a compiler's flags name. */
static char *old_flags(tree_t tree, const char *text) {
    list_t words = command_words(text), both = {0};
    for (size_t i = 0; i < words.count; i++) {
        const char *flag = words.items[i], *operand = words.items[i + 1];
        if (text_starts(flag, "-I") && flag[2] && in_copy(tree, flag + 2))
            list_take(&both, must_format("-I%s", in_copy(tree, flag + 2)));
        list_add(&both, flag);
        char *old = toolchain_takes_operand(flag, operand) ? in_copy(tree, operand) : NULL;
        if (!old) continue;
        list_add(&both, old);
        if (path_is_folder(old))
            list_add(&both, flag);
        else
            i++;
    }
    return list_quoted(&both);
}

/* Checks the revision's C files out into a scratch folder, with an index of their own. */
static tree_t copy_from_git(const char *file, const char *commit) {
    char *top = NULL, *output = NULL, *scratch = cache_scratch(),
         *copy = path_join(scratch, "tree");
    if (!command_exists("git"))
        fatal("%s is no file, and git is missing, so it cannot be read as a revision. Install git, "
              "or name an older copy of %s",
              commit, file);
    bool has_repository =
        command_run(&top, "git -C %s rev-parse --show-toplevel", text_quoted(path_folder(file)));
    top = text_next_line(&top);
    if (*commit == '-' || !has_repository || !top ||
        !command_run(NULL, "git -C %s rev-parse -q --verify %s", text_quoted(top),
                     text_quoted(must_format("%s^{commit}", commit))))
        fatal("%s is neither a file nor a revision of a git repository that holds %s%s", commit,
              file, has_repository || !top ? "" : must_format(" (git says: %s)", top));
    if (!command_run(&output,
                     "cd %s && export GIT_INDEX_FILE=%s/index && git read-tree %s && "
                     "git ls-files -z '*.[chCH]' '*.inc' '*.def' '*[Mm]akefile' '*.mk' | "
                     "git checkout-index -z --stdin --prefix=%s/",
                     text_quoted(top), text_quoted(scratch), text_quoted(commit),
                     text_quoted(copy)))
        fatal("git could not read the revision %s: %s", commit, output);
    return (tree_t){realpath(top, NULL), copy};
}

/* If today's Makefile has chosen the file, then the old Makefile chooses the old one. */
static const char *old_allocator(const project_t *project, tree_t tree, const char **name) {
    const char *folder = project->follows_makefile
                             ? in_copy(tree, project->facts.values[FACT_FOLDER])
                             : NULL,
               *built = folder ? probe_allocator(folder) : NULL,
               *same = in_copy(tree, project->settings.mm);
    if (!built || (same && path_same_file(same, path_join(folder, built)))) return same;
    *name = built;
    return path_join(folder, built);
}

project_t revision_open(const project_t *project, const char *old, const char **name) {
    const char *file = project->settings.mm;
    project_t then = *project;
    settings_t *settings = &then.settings;
    const char **facts = then.facts.values;
    tree_t tree;
    if (path_is_file(old)) {
        tree = (tree_t){realpath(path_folder(file), NULL), realpath(path_folder(old), NULL)};
        *name = settings->mm = old;
    } else {
        tree = copy_from_git(file, old);
        *name = file;
        settings->mm = old_allocator(project, tree, name);
        if (!settings->mm) fatal("the revision %s has no %s", old, file);
        *name = must_format("%s at %s", *name, old);
    }
    settings->mm_extra = old_files(tree, settings->mm_extra);
    settings->mm_defines = must_format("%s -idirafter %s", old_flags(tree, settings->mm_defines),
                                       text_quoted(path_folder(file)));
    facts[FACT_HELPERS] = old_files(tree, facts[FACT_HELPERS]);
    facts[FACT_INCLUDES] = old_folders_first(tree, facts[FACT_INCLUDES]);
    facts[FACT_FLAGS] = old_flags(tree, facts[FACT_FLAGS]);
    return then;
}
