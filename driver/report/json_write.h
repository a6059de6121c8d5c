/* json_write.h - the values of JSON. */
#ifndef REPORT_JSON_WRITE_H
#define REPORT_JSON_WRITE_H

#include <stdbool.h>
#include <stdio.h>

/* Prints any bytes as a valid string. It escapes `<`, which could end a script, and `shunned`. */
void json_write_string(const char *text, unsigned char shunned, FILE *out);

/* Each of these prints a comma and a field. A NULL text and an unknown number are `null`. */
void json_write_text(const char *key, const char *text, FILE *out);
void json_write_flag(const char *key, bool value, FILE *out);
void json_write_number(const char *key, double value, bool known, FILE *out);

#endif
