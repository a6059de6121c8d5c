#include "cli/pack/pack.h"
#include "config.h"

/* The first is followed by a checksum of the part between them. */
#define PART_START \
    "<!-- From course.facts. Packing keeps this part up to date, unless you edit it: "
#define PART_END "<!-- The end of the part from course.facts. -->"

static double number_or(const facts_t *facts, fact_t fact, double otherwise) {
    return facts_has(facts, fact) ? strtod(facts->values[fact], NULL) : otherwise;
}

/* ---- What the record says -------------------------------------------------------------------- */

static void add_function(char **text, const facts_t *facts, fact_t fact, const char *contract) {
    const char *const sizes[] = {"size", "second", "third", "fourth"},
                      *const blocks[] = {"ptr", "size", "third", "fourth"},
                      *const arrays[] = {"count", "size", "third", "fourth"};
    signature_t signature = facts_signature(facts, fact);
    if (!*signature.name) return;
    text_add(text, "- `%s`\n  %s\n",
             signature_head(&signature, fact == FACT_CALLOC                         ? arrays
                                        : fact == FACT_FREE || fact == FACT_REALLOC ? blocks
                                                                                    : sizes),
             contract);
}

static void add_functions(char **text, const facts_t *facts) {
    const char *result = facts_signature(facts, FACT_INIT).result;
    text_add(text, "## The functions\n\n");
    add_function(text, facts, FACT_INIT,
                 must_format("is called before each trace, on an empty heap, and must set every "
                             "global.%s",
                             text_is(result, "void") ? ""
                             : text_is(result, "bool")
                                 ? "\n  It returns true, or false if it fails."
                                 : "\n  It returns 0, or -1 if it fails."));
    add_function(
        text, facts, FACT_MALLOC,
        must_format("returns a payload of at least `size` bytes, or NULL if there is no "
                    "memory. The payload lies in\n  the heap, overlaps no other, and starts "
                    "at a multiple of %s.",
                    facts->values[FACT_ALIGNMENT]));
    add_function(text, facts, FACT_FREE,
                 "frees a block that was returned earlier, and has not been freed since.");
    add_function(
        text, facts, FACT_REALLOC,
        "returns a block of at least `size` bytes, with the old contents up to the smaller "
        "of the two\n  sizes. With a NULL `ptr` it allocates, and with a `size` of 0 it "
        "frees.");
    add_function(text, facts, FACT_CALLOC,
                 "returns `count` items of `size` bytes, filled with zeros.");
    text_add(text,
             "\nThe heap grows only through `%s`. That returns the start of the new\nbytes, which "
             "need not be zero, or %s once the heap would pass %.10g MiB.\n",
             facts->values[FACT_SBRK],
             facts_is(facts, FACT_SBRK_FAILURE, "-1") ? "`(void *)-1`" : "NULL",
             number_or(facts, FACT_HEAP_LIMIT, MAX_HEAP) / (1 << 20));
}

static void add_rules(char **text, const facts_t *facts) {
    text_add(text, "\n## The rules\n\n- Your file is compiled with `%s`",
             facts->values[FACT_FLAGS]);
    if (facts->origins[FACT_WORD_SIZE] != ORIGIN_ASSUMED)
        text_add(text, ", for %s bits", facts->values[FACT_WORD_SIZE]);
    text_add(text,
             ".\n- Call none of libc's or the system's memory functions, such as `malloc`, "
             "`sbrk` or `mmap`.\n- The file that you hand in must not call its heap checker.\n");
    if (facts_has(facts, FACT_TEAM))
        text_add(text,
                 "- Put your name and your id in the record `team`, at the top of the file.\n");
    if (facts_is(facts, FACT_GLOBAL_ARRAYS, "forbidden"))
        text_add(text, "- Define no global or static array or struct. Scalars are allowed.\n");
    if (facts_has(facts, FACT_GLOBAL_BYTES))
        text_add(text, "- Your globals may take %s bytes in all.\n",
                 facts->values[FACT_GLOBAL_BYTES]);
    if (facts_is(facts, FACT_MACROS, "forbidden"))
        text_add(text, "- Define no function-like macro, unless its name starts with `dbg_`.\n");
    if (facts_is(facts, FACT_EXPORTS, "declared"))
        text_add(text, "- All that `mm.h` does not declare must be static.\n");
    if (facts_is(facts, FACT_CHECKS, "strict"))
        text_add(text, "- A trace also fails if you write outside the heap, or rely on new memory "
                       "being zero.\n");
}

/* A share of the points, from 0 at `least` to 1 at `most`. */
static char *share_text(const char *name, double least, double most) {
    if (least == 0 && most == 1) return must_format("%s", name);
    if (least == 0) return must_format("min(1, %s / %.10g)", name, most);
    return must_format("min(1, max(0, %s - %.10g) / %.10g)", name, least, most - least);
}

static void add_formula(char **text, const facts_t *facts) {
    double scale = number_or(facts, FACT_SCALE, 100),
           weight = number_or(facts, FACT_UTIL_WEIGHT, UTIL_WEIGHT);
    text_add(
        text,
        "\n## The mark\n\n"
        "- A trace's utilization is the most requested bytes that were live at once, divided by "
        "the final\n  size of the heap. U is the mean over the traces, from 0 to 1.\n"
        "- T is the throughput, in %s: %s.\n\n"
        "The index is 0 if any trace fails, and is otherwise:\n\n"
        "    %.10g * %s + %.10g * %s\n\n",
        facts_is(facts, FACT_SPEED_UNIT, "ops") ? "ops per second" : "multiples of a reference's",
        facts_is(facts, FACT_SPEED_MEAN, "total")
            ? "all ops divided by all seconds"
            : must_format("the %s mean over the traces", facts->values[FACT_SPEED_MEAN]),
        scale * weight,
        share_text("U", number_or(facts, FACT_UTIL_MIN, 0), number_or(facts, FACT_UTIL_MAX, 1)),
        scale * (1 - weight),
        share_text("T", number_or(facts, FACT_SPEED_MIN, 0),
                   number_or(facts, FACT_SPEED_MAX, AVG_LIBC_THRUPUT)));
    if (!facts_has(facts, FACT_MARK))
        text_add(text, "Your mark is the index, out of %g.\n", scale);
    else
        text_add(text,
                 "Your mark is out of %g, by [this "
                 "rule](docs/handouts.md#a-rule-for-the-mark):\n\n    %s\n",
                 facts_mark_max(facts), facts->values[FACT_MARK]);
}

/* ---- The part in its place ------------------------------------------------------------------- */

static char *part_of(const facts_t *facts) {
    char *text = must_format("\n\n");
    add_functions(&text, facts);
    add_rules(&text, facts);
    add_formula(&text, facts);
    text_add(&text, "\n");
    return text;
}

static char *first_line_for(const char *part) {
    return must_format(PART_START "%08" PRIx32 " -->", (uint32_t)text_digest(0, part));
}

static char *marked_part(const facts_t *facts) {
    const char *part = part_of(facts);
    return must_format("%s%s" PART_END, first_line_for(part), part);
}

char *writeup_new(const project_t *project) {
    message_t why;
    char *path = path_join(project->settings.home, "share/course/" WRITEUP),
         *text = textfile_read(path, &why);
    if (!text) fatal("%s: %s", path, why.text);
    return text_replaced(text, "@FACTS@", marked_part(&project->facts));
}

char *writeup_refreshed(const char *text, const facts_t *facts, const char *path) {
    const char *start = strstr(text, PART_START), *part = start ? strchr(start, '\n') : NULL,
               *end = part ? strstr(part, PART_END) : NULL;
    if (!end || text_starts(start, first_line_for(part_of(facts)))) return must_format("%s", text);
    if (!text_starts(start, first_line_for(must_format("%.*s", (int)(end - part), part)))) {
        note(
            "%s: course.facts has changed, and you have edited the part that came from it. So that "
            "is packed as it is: check that the two agree",
            path);
        return must_format("%s", text);
    }
    note(
        "%s: course.facts has changed, so the packed copy has the new functions, rules and formula",
        path);
    return must_format("%.*s%s%s", (int)(start - text), text, marked_part(facts),
                       end + strlen(PART_END));
}
