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

void course_set_up_memlib(void) {
    const course_t *course = course_get();
    mem_set_limit(course_heap_limit());
    mem_imitate(course->heap_address <= SIZE_MAX / 2 ? (size_t)course->heap_address : 0,
                course->sbrk_fails_with_null, course->sbrk_is_costly);
}
