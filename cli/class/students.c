#include "cli/class/class.h"

student_t *students_add(class_t *class, const char *name) {
    class->students =
        must_grow(class->students, &class->capacity, class->count + 1, sizeof(student_t));
    class->students[class->count] =
        (student_t){name, "", "", "", "", .absence = "nothing was handed in"};
    return &class->students[class->count++];
}

student_t *students_add_member(class_t *class, size_t index) {
    student_t first = class->students[index], *member = students_add(class, first.name);
    *member = first;
    member->doubts = (list_t){0};
    list_extend(&member->doubts, &first.doubts);
    return member;
}

void students_give_entry(student_t *student, entry_t *entry) {
    student->entries = (entry_t **)must_grow((void *)student->entries, &student->entry_capacity,
                                             student->entry_count + 1, sizeof(entry_t *));
    student->entries[student->entry_count++] = entry;
}

void students_doubt(student_t *student, const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0) fatal("out of memory");
    va_end(arguments);
    if (!list_has(&student->doubts, text)) list_add(&student->doubts, text);
    free(text);
}

char *students_few(const list_t *names) {
    enum { NAMED_MAX = 5 };
    char *text = list_joined(&(list_t){names->items, size_min(names->count, NAMED_MAX), 0}, ", ");
    if (names->count > NAMED_MAX) text_add(&text, " and %zu more", names->count - NAMED_MAX);
    return text;
}
