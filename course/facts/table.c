#include "course/facts/facts.h"

enum { LINE_WIDTH = 100 };

static const char *size_text(uint64_t bytes) {
    int unit = 0;
    for (; bytes && bytes % 1024 == 0 && unit < 4; unit++)
        bytes /= 1024;
    return must_format("%" PRIu64 "%.*s", bytes, unit > 0, &" KMGT"[unit]);
}

static const char *shown_value(const facts_t *facts, fact_t fact) {
    const char *value = facts->values[fact];
    size_t words = command_words(value).count;
    if (!*value) return fact == FACT_TRACES ? "all" : "none";
    if (fact == FACT_TRACES) return must_format("%zu listed", words);
    if (fact == FACT_TEAM) return must_format("%zu fields", words);
    if (fact == FACT_HEAP_LIMIT) return size_text(facts_number(facts, fact));
    if (fact == FACT_HEAP_ADDRESS) return must_format("0x%" PRIx64, facts_number(facts, fact));
    return fact == FACT_FORMAT ? path_file_name(value) : value;
}

/* What is absent or ordinary is left out, where nobody would look for it. */
static bool is_worth_showing(const facts_t *facts, fact_t fact) {
    if (facts->origins[fact] == ORIGIN_SET) return true;
    if (fact == FACT_INCLUDES || fact == FACT_HELPERS || fact == FACT_DEBUG_FLAGS) return false;
    if (fact == FACT_REALLOC_USE) return facts_is(facts, fact, "optional");
    if (fact >= FACT_HEAP_LO && fact <= FACT_PAGESIZE) return !strstr(facts->values[fact], "mem_");
    return facts_has(facts, fact) || fact == FACT_TEAM || fact == FACT_TRACES ||
           fact == FACT_TRACE_FOLDER;
}

static void show_row(const facts_t *facts, const char *title, fact_t first, fact_t last) {
    static const char *const marks[] = {
        [ORIGIN_ASSUMED] = " (assumed)", [ORIGIN_FOUND] = "", [ORIGIN_SET] = " (set)"};
    int indent = printf("  %-10s", title), width = indent;
    for (fact_t fact = first; fact <= last; fact++) {
        if (!is_worth_showing(facts, fact)) continue;
        char *cell = must_format("%s: %s%s", facts_name(fact), shown_value(facts, fact),
                                 marks[facts->origins[fact]]);
        if (width > indent && width + (int)strlen(cell) + 3 > LINE_WIDTH)
            width = printf("\n%*s", indent, "") - 1;
        width += printf("%s%s", width > indent ? "   " : "", cell);
    }
    putchar('\n');
}

void table_print(const settings_t *settings, const facts_t *facts) {
    show_row(facts, "build", FACT_COMPILER, FACT_HELPERS);
    show_row(facts, "mm.h", FACT_INIT, FACT_CHECKER);
    show_row(facts, "", FACT_TEAM, FACT_REALLOC_USE);
    show_row(facts, "memlib.h", FACT_SBRK, FACT_MEMSET);
    show_row(facts, "heap", FACT_ALIGNMENT, FACT_EMULATED);
    show_row(facts, "traces", FACT_TRACE_FOLDER, FACT_WEIGHTS);
    show_row(facts, "formula", FACT_FORMULA, FACT_SPEED_UNIT);
    show_row(facts, "rules", FACT_GLOBAL_ARRAYS, FACT_FORMAT);
    show_row(facts, "marks", FACT_CHECKS, FACT_SECRET_TRACES);

    const char *compiler = toolchain_compiler(settings, facts),
               *usable = toolchain_flags(compiler, facts->values[FACT_FLAGS], true);
    if (facts_has(facts, FACT_COMPILER) && !facts_is(facts, FACT_COMPILER, compiler))
        printf("Here %s stands in for %s.\n", compiler, facts->values[FACT_COMPILER]);
    if (!text_ends(usable, facts->values[FACT_FLAGS]))
        printf("This compiler does not take all of the course's flags, so it gets these: %s\n",
               usable);
}
