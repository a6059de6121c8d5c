/* process.h - child processes, and the folders and files that they leave their work in. */
#ifndef PROCESS_PROCESS_H
#define PROCESS_PROCESS_H

#include "lib/base/base.h"

/* ---- process.c: runs a child, within limits, and keeps what it prints. */

typedef enum {
    STREAMS_JOINED, /* both go to `output` */
    STREAMS_APART,
    STREAMS_SHOWN /* the child has ours, and the terminal too */
} streams_t;

/* Set `words` or `function`. Any other field may be left zero. */
typedef struct {
    char *const *words;           /* a program and its arguments, and then NULL */
    void (*function)(void *data); /* to call in a copy of this program */
    void *data;
    const char *folder;           /* to run in */
    const char *const *variables; /* a name and a value for each, and then NULL */
    streams_t streams;
    size_t errors_kept; /* the bytes of standard error to keep, if not all */

    /* A child with a limit in seconds gets a process group, of which nothing outlives it. */
    double seconds; /* by the clock, but for any time in which this program is stopped */
    unsigned processor_seconds; /* for each of its processes */
    uint64_t address_space;     /* the bytes that each of its processes may map */
} process_t;

typedef struct {
    int status; /* the exit status, or 128 more than the signal that ended it */
    bool is_late;
    char *output, *errors; /* never NULL */
    uint64_t memory;       /* the most bytes that one of its processes used */
} outcome_t;

outcome_t process_run(process_t process);

/* Calls `work` for each index below a count, in `width` children at a time. */
typedef struct {
    size_t count, width;
    void (*work)(size_t index, void *data);
    void (*finish)(size_t index, int status, void *data); /* in this process; may be NULL */
    void *data;
} batch_t;

/* Returns whether every child ended with a status of 0. */
bool process_batch(batch_t batch);

/* Whether this system lets a process limit its address space. */
bool process_can_limit_memory(void);

/* Has a folder deleted when this process ends, even by a signal such as Ctrl-C's. */
void process_delete_at_end(const char *folder);

/* ---- command.c: the compiler, make and the like, run through the shell. */

/*
 * Runs a command, and says whether it succeeded. What it prints on both streams goes in `*output`
 * or, if that is NULL, nowhere. A name or other text in it must have been through text_quoted.
 */
PRINTF_LIKE(2) bool command_run(char **output, const char *format, ...);

/* Whether a program is installed. */
bool command_exists(const char *program);

/* The words of the first simple command in some shell text. `*text` moves on to the next. */
list_t command_next(const char **text);

/* The words of a text, by the rules of a shell for blanks and quotes. Nothing else is special. */
list_t command_words(const char *text);

/* The same for a list of files, but a text that is one file's path as it stands is one word. */
list_t command_paths(const char *text);

/* ---- cache.c: scratch folders, and results that are kept from one run to the next.
 *
 * A key is a checksum of the contents of all that went into a result. An entry is one file, which
 * holds a checksum of its own, appears whole, and is copied out to be used. So it does no harm if
 * one is damaged or deleted, or if two programs write it at once.
 */

/* Says where the cache is. `version` stands for this program, and goes into every key. */
void cache_open(const char *folder, uint64_t version);

/* A new, empty folder with an absolute path, which is gone when this program ends. */
char *cache_scratch(void);

/* An entry's bytes with a 0 after them, or NULL. `size` may be NULL. */
char *cache_get(uint64_t key, size_t *size);
void cache_put(uint64_t key, const void *bytes, size_t size);

/* The same for a file. The first says whether there was an entry. */
bool cache_get_file(uint64_t key, const char *path);
void cache_put_file(uint64_t key, const char *path);

#endif
