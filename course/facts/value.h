/*
 * value.h - a fact's value as a user may type it, turned into the one spelling that a record
 * has.
 */
#ifndef FACTS_VALUE_H
#define FACTS_VALUE_H

/* Each is fatal, with `name` in the message, if the value makes no sense. */

/* 100M, 0x800000000, 20*(1<<20) and so on. "" for 0 or "none". */
const char *value_bytes(const char *name, const char *value);

/* 0.6, 60%, 600e3 or 600k, from 0 to `most`. */
const char *value_real(const char *name, const char *value, double most);

/* One of the words in `choices`, in either case, or a usual other word for it. */
const char *value_choice(const char *name, const char *value, const char *choices);

/* With or without its parameters' names and a semicolon. */
const char *value_prototype(const char *name, const char *value);

#endif
