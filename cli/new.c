/*
 * The text is in share/starter.txt. Each @WORD@ in it stands for something that depends on the
 * course.
 */
#include "cli/commands.h"

/* A function as the course declares it, or else as most courses do. */
static signature_t declared(const facts_t *facts, fact_t fact, const char *usual) {
    return signature_parse(facts_has(facts, fact) ? facts->values[fact] : usual);
}

static char *head_of(signature_t signature, const char *first, const char *second) {
    const char *const names[] = {first, second, "third", "fourth"};
    return signature_head(&signature, names);
}

/* The fields of a second member stay empty, as the classic driver allows. */
static char *team_record(const facts_t *facts) {
    list_t fields = command_words(facts->values[FACT_TEAM]);
    char *text =
        must_format("%s", fields.count ? "\n/* Put in your own names. */\nteam_t team = {\n" : "");
    for (size_t i = 0; i < fields.count; i++) {
        const char *name = strrchr(fields.items[i], ' ') + 1;
        const char *value = !strstr(fields.items[i], "char") ? "0"
                            : strpbrk(name, "23456789")      ? "\"\""
                                                             : "\"anonymous\"";
        text_add(&text, "    %s, /* %s */\n%s", value, name + (*name == '*'),
                 i + 1 < fields.count ? "" : "};\n");
    }
    return text;
}

/* What follows the word `return` in mm_init. */
static const char *init_result(const signature_t *init, bool has_succeeded) {
    if (text_is(init->result, "void")) return "";
    if (text_is(init->result, "bool")) return has_succeeded ? " true" : " false";
    return has_succeeded ? " 0" : " -1";
}

/* What follows it in the checker. */
static const char *checker_result(const signature_t *checker, bool is_sound) {
    if (text_is(checker->result, "void")) return "";
    if (text_is(checker->result, "bool")) return is_sound ? " true" : " false";
    return is_sound == mm_source_zero_is_sound(checker) ? " 0" : " 1";
}

static char *calloc_text(const facts_t *facts) {
    if (!facts_has(facts, FACT_CALLOC)) return must_format("%s", "");
    return must_format("\n/* Returns an array of count items that is filled with zeros. */\n%s\n{\n"
                       "    void *ptr;\n\n"
                       "    if (size != 0 && count > (size_t)-1 / size)\n        return NULL;\n"
                       "    ptr = @MALLOC_NAME@(count * size);\n"
                       "    if (ptr != NULL)\n        %s(ptr, 0, count * size);\n"
                       "    return ptr;\n}\n",
                       head_of(facts_signature(facts, FACT_CALLOC), "count", "size"),
                       declared(facts, FACT_MEMSET, "void *memset(void)").name);
}

static char *checker_text(const facts_t *facts) {
    signature_t checker = declared(facts, FACT_CHECKER, "int mm_check(void)");
    const char *const names[] = {"line", "second", "third", "fourth"};
    char *text =
        must_format("\n/* Checks the heap. `@CHECK@` calls it after each op. Add a test "
                    "for each rule\n"
                    "   that your blocks keep. */\n%s\n{\n"
                    "    char *first = %s();\n    char *end = first + %s();\n"
                    "    char *block = first + (round_up((size_t)first) - (size_t)first);\n\n",
                    signature_head(&checker, names),
                    declared(facts, FACT_HEAP_LO, "void *mem_heap_lo(void)").name,
                    declared(facts, FACT_HEAPSIZE, "size_t mem_heapsize(void)").name);
    for (size_t i = 0; i < checker.parameters.count && i < sizeof names / sizeof *names; i++)
        text_add(&text, "    (void)%s;\n", names[i]);
    text_add(&text,
             "    while (block < end) {\n"
             "        size_t size = *header_of(block + HEADER_BYTES);\n"
             "        if (size == 0 || size > (size_t)(end - block)) {\n"
             "            printf(\"the block at offset %%lu has a wrong size\\n\", (unsigned "
             "long)(block - first));\n"
             "            return%s;\n        }\n        block += size;\n    }\n    return%s;\n}",
             checker_result(&checker, false), checker_result(&checker, true));
    return text;
}

static char *starter_text(const project_t *project, const starter_words_t *own) {
    const facts_t *facts = &project->facts;
    signature_t init = facts_signature(facts, FACT_INIT),
                allocate = facts_signature(facts, FACT_MALLOC),
                release = facts_signature(facts, FACT_FREE),
                resize = declared(facts, FACT_REALLOC, "void *mm_realloc(void *, size_t)"),
                sbrk = declared(facts, FACT_SBRK, "void *mem_sbrk(int)");
    const char *const words[][2] = {
        {"OPTIONAL", must_format("%s%s", calloc_text(facts), checker_text(facts))},
        {"TEAM", team_record(facts)},
        {"CHECK", own->check},
        {"EXPLAIN", own->explain},
        {"ALIGNMENT", facts_may_need_16(facts) ? "16" : facts->values[FACT_ALIGNMENT]},
        {"SBRK_NAME", sbrk.name},
        {"SBRK_TYPE", sbrk.parameters.items[0]},
        {"SBRK_FAILURE", facts_is(facts, FACT_SBRK_FAILURE, "-1") ? "(char *)-1" : "NULL"},
        {"SIZE_MAX", signature_is_narrow(sbrk.parameters.items[0]) ? "INT_MAX" : "LONG_MAX"},
        {"INIT", head_of(init, "first", "second")},
        {"INIT_FAILURE", init_result(&init, false)},
        {"INIT_SUCCESS", init_result(&init, true)},
        {"HEAP_LO_NAME", declared(facts, FACT_HEAP_LO, "void *mem_heap_lo(void)").name},
        {"MALLOC", head_of(allocate, "size", "second")},
        {"MALLOC_NAME", allocate.name},
        {"FREE", head_of(release, "ptr", "second")},
        {"FREE_NAME", release.name},
        {"REALLOC", head_of(resize, "ptr", "size")},
        {"MEMCPY_NAME", declared(facts, FACT_MEMCPY, "void *memcpy(void)").name}};
    message_t why;
    char *path = path_join(project->settings.home, "share/starter.txt"),
         *text = textfile_read(path, &why);
    if (!text) fatal("%s: %s", path, why.text);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        text = text_replaced(text, must_format("@%s@", words[i][0]), words[i][1]);
    return text;
}

char *new_starter_text(const project_t *project) {
    return starter_text(project, &(starter_words_t){.check = "./malloclab check tiny",
                                                    .explain = "./malloclab why"});
}

void new_write(const project_t *project, const starter_words_t *words, bool force) {
    const char *path = project->settings.mm, *text = starter_text(project, words);
    if (!path_has_extension(path, ".c")) fatal("%s: the name of the file must end in .c", path);
    struct stat status;
    if (!force && lstat(path, &status) == 0)
        fatal("%s exists already, and is left as it is. %s", path, words->other_name);
    if (!outfile_try_keeping(path, text))
        fatal("%s: %s; nothing was changed", path, strerror(errno));
    printf("Wrote %s. To try it, type:\n  %s\n"
           "It never reuses memory, so long traces run out of heap until you have built step 1.\n",
           path, words->try_it);
}
