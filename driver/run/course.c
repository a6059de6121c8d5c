#include "driver/run/run.h"

#include "config.h"
#include "lib/hooks/mm_hooks.h"
#include "memlib.h"

/* The value of a name in the record, or NULL. */
static const char *recorded(const char *name) {
    for (const char *const *pair = mm_hook_record; *pair; pair += 2)
        if (text_is(*pair, name)) return pair[1];
    return NULL;
}

static bool is_recorded(const char *name, const char *value) {
    return recorded(name) && text_is(recorded(name), value);
}

static double number_or(const char *name, double otherwise) {
    return recorded(name) ? strtod(recorded(name), NULL) : otherwise;
}

static list_t all_recorded(const char *name) {
    list_t values = {0};
    for (const char *const *pair = mm_hook_record; *pair; pair += 2)
        if (text_is(*pair, name)) list_add(&values, pair[1]);
    return values;
}

const course_t *course_get(void) {
    static course_t course;
    if (course.alignment) return &course;
    bool has_alignment = recorded("folder") || !is_recorded("alignment", "8");
    course = (course_t){.handout = recorded("handout"),
                        .folder = recorded("folder"),
                        .alignment = has_alignment ? (size_t)number_or("alignment", 8) : ALIGNMENT,
                        .heap_limit = (uint64_t)number_or("heap_limit", MAX_HEAP),
                        .heap_address = (uint64_t)number_or("heap_address", 0),
                        .sbrk_fails_with_null = is_recorded("sbrk_failure", "NULL"),
                        .sbrk_is_costly = is_recorded("sbrk_cost", "costly"),
                        .trace_folder = recorded("trace_folder"),
                        .bundled_folder = recorded("bundled"),
                        .traces = all_recorded("trace"),
                        .has_weights = is_recorded("weights", "yes"),
                        .assumed = all_recorded("assumed"),
                        .sources = all_recorded("source"),
                        .secret_traces = all_recorded("secret_trace"),
                        .mark = recorded("mark"),
                        .retry_at_32 = recorded("retry_at_32"),
                        .is_strict = !is_recorded("checks", "course"),
                        .broken_rules = all_recorded("broken_rule"),
                        .warnings = all_recorded("warning"),
                        .left_out = recorded("left_out"),
                        .scale = number_or("scale", 100),
                        .mark_max = number_or("mark_max", number_or("scale", 100)),
                        .util_weight = number_or("util_weight", UTIL_WEIGHT),
                        .util_min = number_or("util_min", 0),
                        .util_max = number_or("util_max", 1),
                        .speed_min = number_or("speed_min", 0),
                        .speed_max = number_or("speed_max", AVG_LIBC_THRUPUT),
                        .speed_mean = is_recorded("speed_mean", "geometric")  ? MEAN_GEOMETRIC
                                      : is_recorded("speed_mean", "harmonic") ? MEAN_HARMONIC
                                                                              : MEAN_TOTAL,
                        .speed_is_relative = is_recorded("speed_unit", "reference")};
    /* The file may have been edited since this driver was built. */
    if (course.retry_at_32 && course.sources.count &&
        textfile_digest(0, course.sources.items[0]) != strtoull(recorded("digest"), NULL, 10))
        course.retry_at_32 = NULL;
#ifdef DEFAULT_TRACEFILES
    if (!course.folder && !course.traces.count)
        catalog_add_names(&course.traces, "", (const char *[]){DEFAULT_TRACEFILES, NULL});
#endif
    return &course;
}

bool course_is_secret(const char *trace_path) {
    return list_has(&course_get()->secret_traces, path_file_name(trace_path));
}

size_t course_heap_limit(void) {
    uint64_t limit = course_get()->heap_limit,
             most = sizeof(size_t) < sizeof limit ? 1 << 30 : INT64_MAX;
    return (size_t)(limit < most ? limit : most);
}

/*
 * The book's heap comes from malloc, so the system gives it another address in each run. Ours has
 * the same one each time, so that a verdict repeats. Its low 32 bits are negative as an int, which
 * is the case that more allocators get wrong. The other address differs in that bit alone.
 */
static const uint64_t USUAL_ADDRESS = 0x100090000010, OTHER_ADDRESS = 0x100010000010;

static void imitate(uint64_t own_choice) {
    const course_t *course = course_get();
    uint64_t address = course->heap_address ? course->heap_address : own_choice;
    mem_imitate(address <= SIZE_MAX / 2 ? (size_t)address : 0, course->sbrk_fails_with_null,
                course->sbrk_is_costly);
}

void course_set_up_memlib(void) {
    mem_set_limit(course_heap_limit());
    mem_delegate(mm_hook_reset_heap, mm_hook_heap_size);
    imitate(USUAL_ADDRESS);
}

bool course_heap_address_varies(void) { return (uintptr_t)mem_heap_lo() == USUAL_ADDRESS; }

void course_place_heap(bool elsewhere) {
    mem_deinit();
    imitate(elsewhere ? OTHER_ADDRESS : USUAL_ADDRESS);
    mem_init();
}
