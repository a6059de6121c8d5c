#include "driver/run/course.h"

#include "config.h"
#include "memlib.h"

const course_t *course_get(void) {
    static course_t course;
    if (course.alignment) return &course;
    course = (course_t){.alignment = ALIGNMENT,
                        .heap_limit = MAX_HEAP,
                        .scale = 100,
                        .util_weight = UTIL_WEIGHT,
                        .util_max = 1,
                        .speed_max = AVG_LIBC_THRUPUT};
#ifdef DEFAULT_TRACEFILES
    static const char *const configured[] = {DEFAULT_TRACEFILES, NULL};
    course.traces = configured;
#endif
#include "handout/facts.inc"
    return &course;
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
    imitate(USUAL_ADDRESS);
}

bool course_heap_address_varies(void) { return (uintptr_t)mem_heap_lo() == USUAL_ADDRESS; }

void course_move_heap(void) {
    mem_deinit();
    imitate(OTHER_ADDRESS);
    mem_init();
}
