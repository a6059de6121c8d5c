/* Asks make how it would compile the allocator. It is a dry run, in a copy of the folder. */

#include "course/probe/folder.h"

/* One command that compiles C, or that copies a C file. */
typedef struct {
    list_t compiler, flags, sources, objects;
    const char *output;
    const char *copied; /* if it is no compiler but cp or ln: the file that `output` is made from */
    bool is_32;
    bool stops_before_linking;
} compile_t;

/* A Makefile may include files from above its folder, so the copy has as many levels above it. */
static char *copy_path(const probe_t *probe) { return path_join(probe->scratch, "up/up/handout"); }

static void copy_text(const char *from, const char *to) {
    char *text = textfile_read(from, NULL);
    if (!text) return;
    path_make_folder(path_folder(to));
    outfile_text(to, text);
}

/* Nothing in the copy can be executed, and nothing built is there to look up to date. */
static char *copy_folder(const probe_t *probe) {
    char *copy = copy_path(probe);
    for (size_t i = 0; i < probe->files.count; i++) {
        const char *name = probe->files.items[i];
        if (!text_ends(name, ".rep") && !text_ends(name, ".d") && !text_ends(name, ".o"))
            copy_text(path_join(probe->folder, name), path_join(copy, name));
    }
    command_run(NULL, "for up in .. ../..; do cp %s/$up/*.mk %s/$up/[Mm]ake* %s/$up; done",
                text_quoted(probe->folder), text_quoted(probe->folder), text_quoted(copy));
    /* An mm.c that is older than all else shows whether a rule would make it from another file. */
    if (!probe_file(probe, "mm.c") || list_has(&probe->files, "mm.c"))
        command_run(NULL, "touch -t 198001010000 %s/mm.c", text_quoted(copy));
    return copy;
}

static bool is_compiler(const char *word) {
    const char *name = path_file_name(word);
    if (strstr(name, "clang")) return !strstr(name, "format") && !strstr(name, "tidy");
    return strstr(name, "gcc") || text_ends(name, "cc") || text_is(name, "c99") ||
           text_is(name, "icx");
}

/* Whether a flag says what to make, or makes side files, and not how to read the source. */
static bool is_about_output(const char *flag) {
    static const char *const prefixes[] = {
        "-M",          "-l",         "-L",        "-Wl,",
        "-save-temps", "-emit-llvm", "-fprofile", "-ftest-coverage",
        "--coverage",  "-static",    "-shared",   "-no-pie",
        "-rdynamic",   "-o",         "-x",        "-z",
        "-T",          "-Xlinker",   "-framework"};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++)
        if (text_starts(flag, prefixes[i])) return true;
    return text_is(flag, "-c") || text_is(flag, "-S") || text_is(flag, "-pg") ||
           text_is(flag, "-m64");
}

/* Takes a flag that names a path, which has to be the real folder's. Returns the words used. */
static size_t take_path_flag(const probe_t *probe, char *const *words, compile_t *compile) {
    static const char *const flags[] = {"-I",         "-iquote",  "-isystem",
                                        "-idirafter", "-include", "-imacros"};
    char *copy = copy_path(probe);
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++) {
        if (!text_starts(*words, flags[i])) continue;
        const char *joined = *words + strlen(flags[i]),
                   *path = *joined || !words[1] ? joined : words[1];
        if (text_starts(path, copy)) path = must_format(".%s", path + strlen(copy));
        list_add(&compile->flags, flags[i]);
        list_take(&compile->flags, path_join(probe->folder, path));
        return *joined || !words[1] ? 1 : 2;
    }
    return 0;
}

/*
 * A word after a flag that is neither a flag nor a file to compile or link can only be its
 * operand.
 */
static bool is_operand(const char *flag, const char *next) {
    if (toolchain_takes_operand(flag, next)) return true;
    if (!next || strchr("-<>12`$@", *next) || is_about_output(flag)) return false;
    return !strchr(next, '.') && !strchr("DUOWfgms", flag[1]);
}

static const char *without_dot_folders(const char *path) {
    while (text_starts(path, "./"))
        path += strlen("./");
    return path;
}

/* Takes the next argument of a compile command. Returns the words used. */
static size_t take_argument(const probe_t *probe, char *const *words, compile_t *compile) {
    const char *word = *words;
    size_t used = take_path_flag(probe, words, compile);
    if (used) return used;
    if (*word != '-') {
        word = without_dot_folders(word);
        if (text_ends(word, ".c")) list_add(&compile->sources, word);
        if (text_ends(word, ".o")) list_add(&compile->objects, word);
        return 1;
    }
    used = is_operand(word, words[1]) ? 2 : 1;
    if (text_is(word, "-o") && used == 2) compile->output = words[1];
    if (text_is(word, "-c") || text_is(word, "-S") || text_is(word, "-E"))
        compile->stops_before_linking = true;
    if (text_is(word, "-m32")) {
        compile->is_32 = true;
    } else if (used == 2 && strchr("DU", word[1])) {
        list_take(&compile->flags, must_format("%s%s", word, words[1]));
    } else if (!is_about_output(word)) {
        for (size_t i = 0; i < used; i++)
            list_add(&compile->flags, words[i]);
    }
    return used;
}

static compile_t read_compile(const probe_t *probe, const list_t *words) {
    compile_t compile = {.output = ""};
    size_t at = 0;
    while (at < words->count &&
           (strchr(words->items[at], '=') || text_is(words->items[at], "ccache")))
        at++;
    bool is_copy = at + 2 < words->count &&
                   (text_is(words->items[at], "cp") || text_is(words->items[at], "ln"));
    if (is_copy && text_ends(words->items[words->count - 1], ".c"))
        return (compile_t){.output = words->items[words->count - 1],
                           .copied = words->items[words->count - 2],
                           .stops_before_linking = true};
    if (at == words->count || !is_compiler(words->items[at])) return compile;
    /* A compiler that came with the folder would be the course's program, which is not run. */
    const char *program = words->items[at++];
    list_add(&compile.compiler,
             *program == '/' && access(program, X_OK) == 0 ? program : path_file_name(program));
    while (words->items[at])
        at += take_argument(probe, words->items + at, &compile);
    return compile;
}

static void take_allocator(probe_t *probe, const compile_t *compile) {
    facts_t *facts = probe->facts;
    const char *flags = list_quoted(&compile->flags);
    if (facts->origins[FACT_FLAGS] == ORIGIN_ASSUMED)
        facts_put(facts, FACT_FLAGS, ORIGIN_FOUND, flags);
    else if (!facts_has(facts, FACT_DEBUG_FLAGS) && !facts_is(facts, FACT_FLAGS, flags) &&
             facts->origins[FACT_FLAGS] == ORIGIN_FOUND)
        facts_put(facts, FACT_DEBUG_FLAGS, ORIGIN_FOUND, flags);
    if (facts->origins[FACT_COMPILER] == ORIGIN_ASSUMED)
        facts_put(facts, FACT_COMPILER, ORIGIN_FOUND, list_quoted(&compile->compiler));
    if (facts->origins[FACT_WORD_SIZE] == ORIGIN_ASSUMED)
        facts_put(facts, FACT_WORD_SIZE, ORIGIN_FOUND, compile->is_32 ? "32" : "64");
}

/* Of several programs that are linked, one named mdriver is the likeliest to grade. */
static int driver_rank(const char *program) {
    const char *name = path_file_name(program);
    return text_is(name, "mdriver") ? 3 : strstr(name, "driver") ? 2 : *name != '\0';
}

/* ---- Which source is the allocator ----------------------------------------------------------- */

typedef struct {
    compile_t *items;
    size_t count, capacity;
} compiles_t;

static bool defines_mm_init(const char *path) {
    const char *text = textfile_read(path, NULL);
    for (const token_t *at = tokens_of(text ? text : "", false); at->length; at++)
        if (token_is(at, "mm_init") && token_is(at + 1, "(") && token_is(token_skip(at + 1), "{"))
            return true;
    return false;
}

/* The command that links the program that is the likeliest to grade, or NULL. */
static const compile_t *driver_link(const compiles_t *compiles) {
    const compile_t *best = NULL;
    for (const compile_t *each = compiles->items; each < compiles->items + compiles->count; each++)
        if (!each->stops_before_linking &&
            driver_rank(each->output) > (best ? driver_rank(best->output) : 0))
            best = each;
    return best;
}

static bool goes_into(const compile_t *link, const compile_t *compile, const char *source) {
    const char *name = path_file_name(source),
               *object = *compile->output ? compile->output
                                          : must_format("%.*so", (int)strlen(name) - 1, name);
    return link && (link == compile || list_has(&link->objects, without_dot_folders(object)));
}

/* To be linked into the driver counts for more than to have the usual name. NULL if none fits. */
static const char *allocator_among(const probe_t *probe, const compiles_t *compiles) {
    const compile_t *link = driver_link(compiles);
    const char *best = NULL;
    int best_rank = 0;
    for (const compile_t *each = compiles->items; each < compiles->items + compiles->count;
         each++) {
        for (size_t i = 0; i < each->sources.count; i++) {
            const char *source = each->sources.items[i];
            bool has_usual_name = text_is(path_file_name(source), "mm.c") ||
                                  text_is(path_file_name(each->output), "mm.o"),
                 is_linked = goes_into(link, each, source);
            int rank = 2 * is_linked + has_usual_name;
            if (rank <= best_rank ||
                !(has_usual_name || defines_mm_init(path_join(probe->folder, source))))
                continue;
            best = source;
            best_rank = rank;
        }
    }
    return best;
}

static time_t changed_at(const probe_t *probe, const char *name) {
    struct stat status;
    return stat(path_join(probe->folder, name), &status) == 0 ? status.st_mtime : 0;
}

/* The file that make would copy over a source, unless that has been edited since; or the source. */
static const char *origin_of(const probe_t *probe, const compiles_t *compiles, const char *source) {
    for (const compile_t *each = compiles->items;
         source && each < compiles->items + compiles->count; each++)
        if (each->copied && text_is(each->output, source) &&
            list_has(&probe->files, each->copied) &&
            changed_at(probe, each->copied) >= changed_at(probe, source))
            return each->copied;
    return source;
}

/* ---- Asking make ----------------------------------------------------------------------------- */

static void take_compile(probe_t *probe, const compile_t *compile, const char *allocator) {
    facts_t *facts = probe->facts;
    for (size_t i = 0; i < compile->sources.count; i++) {
        const char *name = path_file_name(compile->sources.items[i]);
        char *path = path_join(probe->folder, compile->sources.items[i]);
        bool is_allocator = allocator && text_is(compile->sources.items[i], allocator);
        if (is_allocator) take_allocator(probe, compile);
        bool is_other = !is_allocator && !text_is(name, "mm.c"); /* which the driver may not use */
        if (is_other && !list_has(&probe->sources, path)) list_add(&probe->sources, path);
        if (text_is(name, "memlib.c") && !facts_has(facts, FACT_MEMLIB_FLAGS))
            facts_put(facts, FACT_MEMLIB_FLAGS, ORIGIN_FOUND, list_quoted(&compile->flags));
    }
}

static compiles_t dry_run(probe_t *probe, const char *copy, const char *goal) {
    char *output = NULL;
    compiles_t compiles = {0};
    command_run(&output, "cd %s && env -i PATH=\"$PATH\" make -n -k -j1 -I %s %s 2>errors.txt",
                text_quoted(copy), text_quoted(probe->folder), goal);
    const char *errors = textfile_read(path_join(copy, "errors.txt"), NULL);
    probe->lacks_an_include = errors && strstr(errors, "Failed to remake makefile");
    for (char *line = output; *line;) {
        /* A line at a time, so that a stray quote in one cannot swallow the next. */
        char *end = line + strcspn(line, "\n");
        while (*end && end > line && end[-1] == '\\')
            end += 1 + strcspn(end + 1, "\n");
        for (const char *text = must_format("%.*s", (int)(end - line), line); *text;) {
            list_t words = command_next(&text);
            compiles.items = must_grow(compiles.items, &compiles.capacity, compiles.count + 1,
                                       sizeof(compile_t));
            compiles.items[compiles.count++] = read_compile(probe, &words);
        }
        line = end + (*end != '\0');
    }
    return compiles;
}

/* Returns whether the goal compiles the allocator. */
static bool ask_make(probe_t *probe, const char *copy, const char *goal) {
    compiles_t compiles = dry_run(probe, copy, goal);
    const compile_t *link = driver_link(&compiles);
    const char *allocator = allocator_among(probe, &compiles);
    if (link && driver_rank(link->output) > driver_rank(probe->facts->values[FACT_DRIVER]))
        facts_put(probe->facts, FACT_DRIVER, ORIGIN_FOUND, link->output);
    const char *file = origin_of(probe, &compiles, allocator);
    if (file && !facts_has(probe->facts, FACT_ALLOCATOR) && list_has(&probe->files, file))
        facts_put(probe->facts, FACT_ALLOCATOR, ORIGIN_FOUND, file);
    for (size_t i = 0; i < compiles.count; i++)
        take_compile(probe, &compiles.items[i], allocator);
    return allocator != NULL;
}

/* The goals that the course's scripts give make, as its grading script may. None that submits. */
static list_t scripted_goals(const probe_t *probe) {
    list_t scripts = probe_scripts(probe), goals = {0};
    for (size_t i = 0; i < scripts.count; i++) {
        for (const char *at = scripts.items[i];
             text_starts(scripts.items[i], "#!") && (at = strstr(at, "make "));) {
            list_t words = command_words(must_format("%.*s", (int)strcspn(at, "\n;&|\"'`)>"), at));
            at += strlen("make ");
            const char *goal = words.items[words.count - 1];
            bool is_goal = words.count > 1 && !goal[strspn(goal, "abcdefghijklmnopqrstuvwxyz_-")] &&
                           *goal != '-';
            if (is_goal && !strstr(goal, "submit") && !strstr(goal, "hand") &&
                !list_has(&goals, goal))
                list_add(&goals, goal);
        }
    }
    return goals;
}

/* The last -O counts. */
static bool is_optimized(const char *flags) {
    list_t words = command_words(flags);
    while (words.count && !text_starts(words.items[words.count - 1], "-O"))
        words.count--;
    return words.count && !text_is(words.items[words.count - 1], "-O0") &&
           !text_is(words.items[words.count - 1], "-Og");
}

/*
 * Plain make may be a debug build. A goal that no script names is only assumed to be the graded
 * one.
 */
static void prefer_optimized_goal(probe_t *probe, const char *copy) {
    facts_t *facts = probe->facts;
    const char *flags = facts->values[FACT_FLAGS];
    if (facts->origins[FACT_FLAGS] != ORIGIN_FOUND || is_optimized(flags)) return;
    list_t goals = scripted_goals(probe);
    list_add(&goals, "release");
    for (size_t i = 0; i < goals.count; i++) {
        facts_t other = facts_empty();
        probe_t trial = {probe->settings, &other,       probe->name,
                         probe->folder,   probe->files, .scratch = probe->scratch};
        if (!ask_make(&trial, copy, goals.items[i]) || !is_optimized(other.values[FACT_FLAGS]))
            continue;
        facts_put(facts, FACT_DEBUG_FLAGS, ORIGIN_FOUND, flags);
        facts_put(facts, FACT_FLAGS, i + 1 < goals.count ? ORIGIN_FOUND : ORIGIN_ASSUMED,
                  other.values[FACT_FLAGS]);
        return;
    }
}

static void ask_usual_goals(probe_t *probe, const char *copy) {
    static const char *const goals[] = {"", "all", "mdriver", "mm.o"};
    bool has_makefile = list_has(&probe->files, "Makefile") ||
                        list_has(&probe->files, "makefile") ||
                        list_has(&probe->files, "GNUmakefile");
    for (size_t i = 0; has_makefile && i < sizeof goals / sizeof *goals; i++)
        if (ask_make(probe, copy, goals[i])) return;
}

const char *probe_allocator(const char *folder) {
    facts_t facts = facts_empty();
    probe_t probe = {.facts = &facts, .name = folder, .folder = folder, .scratch = cache_scratch()};
    probe_list_files(&probe);
    ask_usual_goals(&probe, copy_folder(&probe));
    return facts_has(&facts, FACT_ALLOCATOR) ? facts.values[FACT_ALLOCATOR] : NULL;
}

void probe_makefile(probe_t *probe) {
    facts_t *facts = probe->facts;
    const char *copy = copy_folder(probe);
    facts_put(facts, FACT_FLAGS, ORIGIN_ASSUMED, "-Wall -O2 -DDRIVER");
    facts_put(facts, FACT_WORD_SIZE, ORIGIN_ASSUMED, "64");
    ask_usual_goals(probe, copy);
    prefer_optimized_goal(probe, copy);

    const char *nearest = probe_file(probe, "mm.c");
    if (!facts_has(facts, FACT_ALLOCATOR) && nearest)
        facts_put(facts, FACT_ALLOCATOR, ORIGIN_ASSUMED, nearest + strlen(probe->folder) + 1);

    if (probe->lacks_an_include)
        facts_put(facts, FACT_FLAGS, ORIGIN_ASSUMED, facts->values[FACT_FLAGS]);

    list_t includes = {0};
    const char *homes[] = {path_folder(probe_file(probe, "mm.h")),
                           path_folder(probe_file(probe, "memlib.h")), probe->folder};
    for (size_t i = 0; i < sizeof homes / sizeof *homes; i++)
        if (!list_has(&includes, homes[i])) list_add(&includes, homes[i]);
    facts_put(facts, FACT_INCLUDES, ORIGIN_FOUND, list_quoted(&includes));

    const char *compiler = toolchain_compiler(probe->settings, facts);
    probe->compile = must_format("%s %s %s -w", compiler, toolchain_includes(facts),
                                 toolchain_flags(compiler, facts->values[FACT_FLAGS], false));
}
