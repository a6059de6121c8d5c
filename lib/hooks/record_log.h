/*
 * record_log.h - the memory that a recorded program shares with tracetool. What is written there
 * outlives the program, so a crash or _exit loses nothing.
 */
#ifndef HOOKS_RECORD_LOG_H
#define HOOKS_RECORD_LOG_H

#include <stdint.h>

#define LOG_VARIABLE "TRACETOOL_LOG" /* in the environment: a path that opens the log */

enum { LOG_NAME_BYTES = 256 };

/* Every call is logged as a realloc: malloc has no old address, and free has no new one. */
typedef struct {
    uint64_t old_address, new_address, size;
} event_t;

/* The layout is the same at 32 and 64 bits. */
typedef struct {
    char wanted[LOG_NAME_BYTES];   /* the program to record, or "" for the started process */
    char recorded[LOG_NAME_BYTES]; /* "" until a program has begun to log */
    _Atomic int32_t owner;         /* the process to record, or 0 until a wanted one starts */
    _Atomic uint32_t others;       /* how many programs ran in other processes */
    _Atomic uint32_t count;
    uint32_t capacity;
    event_t events[];
} log_t;

#endif
