/* error.h - error messages, and the errors that end the program. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

enum { EXIT_ALLOCATOR = 1, EXIT_USAGE = 2 };

/* A cause, without the file's name. It holds no pointer, so it can pass between processes. */
typedef struct {
    char text[640];
} message_t;

/* Sets a message. Returns false, so that a check can end with `return fail(...)`. */
PRINTF_LIKE(2) bool fail(message_t *message, const char *format, ...);

/* Adds to the end of a message. */
PRINTF_LIKE(2) void message_add(message_t *message, const char *format, ...);

/* The name that notes and fatal errors begin with. */
extern const char *error_prefix;

/* Prints a line on standard error. */
PRINTF_LIKE(1) void note(const char *format, ...);

/* Prints a line on standard error and exits with EXIT_USAGE. */
PRINTF_LIKE(1) _Noreturn void fatal(const char *format, ...);

/* These allocate from libc, and are fatal when it has no memory. */
void *must_calloc(size_t count, size_t size);
PRINTF_LIKE(1) char *must_format(const char *format, ...);

/* Returns an array with room for `count` items, at least doubling it. New items are not set. */
void *must_grow(void *array, size_t *capacity, size_t count, size_t size);

#endif
