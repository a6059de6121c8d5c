#include "driver/run/run.h"

#include <sys/mman.h>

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
    course =
        (course_t){.handout = recorded("handout"),
                   .folder = recorded("folder"),
                   .alignment = has_alignment ? (size_t)number_or("alignment", 8) : ALIGNMENT,
                   .heap_limit = (uint64_t)number_or("heap_limit", MAX_HEAP),
                   .heap_address = (uint64_t)number_or("heap_address", 0),
                   .sbrk_fails_with_null = is_recorded("sbrk_failure", "NULL"),
                   .sbrk_is_costly = is_recorded("sbrk_cost", "costly"),
                   .trace_folder = recorded("trace_folder"),
                   .bundled_folder = recorded("bundled"),
                   .traces = all_recorded("trace"),
                   .has_realloc = recorded("realloc") && !is_recorded("realloc_use", "optional"),
                   .has_huge_heap = is_recorded("emulated", "yes"),
                   .has_weights = is_recorded("weights", "yes"),
                   .assumed = all_recorded("assumed"),
                   .sources = all_recorded("source"),
                   .secret_traces = all_recorded("secret_trace"),
                   .mark = recorded("mark"),
                   .stands_in = is_recorded("stands_in", "yes"),
                   .line_that_differs = recorded("line_that_differs"),
                   .way_to_32 = recorded("way_to_32"),
                   .retry_at_32 = recorded("retry_at_32"),
                   .try_older = recorded("try_older"),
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
    if (recorded("digest") && course.sources.count &&
        textfile_digest(0, course.sources.items[0]) != strtoull(recorded("digest"), NULL, 10))
        course.retry_at_32 = course.try_older = NULL;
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
 * the same one each time, so that a verdict repeats: the first of these that the system allows.
 */
static const uint64_t addresses[] = {
    /* Only where 64 bits stand in for 32. A link of 4 bytes can hold this, even as an int. */
    0x50000010,
    /* The low 32 bits are negative as an int, which is the case that more allocators get wrong. */
    0x100090000010,
    /* Some ARM machines have addresses of only 39 bits. */
    0x2090000010};

static const uint64_t SIGN_OF_INT = 0x80000000;
static uint64_t usual_address; /* 0 if the system chooses */

static bool is_allowed(uint64_t address) {
    if (address > SIZE_MAX / 2) return false;
    void *wanted = (void *)(uintptr_t)(address - address % (1 << 20)),
         *given = mmap(wanted, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (given != MAP_FAILED) munmap(given, 1);
    return given == wanted;
}

static void imitate(uint64_t own_choice) {
    const course_t *course = course_get();
    uint64_t address = course->heap_address ? course->heap_address : own_choice;
    mem_imitate(address <= SIZE_MAX / 2 ? (size_t)address : 0, course->sbrk_fails_with_null,
                course->sbrk_is_costly);
}

void course_set_up_memlib(void) {
    enum { CHOICES = sizeof addresses / sizeof *addresses };
    for (size_t i = course_get()->stands_in ? 0 : 1; i < CHOICES && !usual_address; i++)
        if (is_allowed(addresses[i])) usual_address = addresses[i];
    mem_set_limit(course_heap_limit());
    mem_delegate(mm_hook_reset_heap, mm_hook_heap_size);
    imitate(usual_address);
}

bool course_heap_address_varies(void) {
    return (uintptr_t)mem_heap_lo() == usual_address && usual_address & SIGN_OF_INT;
}

void course_place_heap(bool elsewhere) {
    mem_deinit();
    imitate(elsewhere ? usual_address ^ SIGN_OF_INT : usual_address);
    mem_init();
}
