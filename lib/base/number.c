#include "lib/base/base.h"

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* Reads leading digits and returns what follows. A value past INT64_MAX becomes UINT64_MAX. */
static const char *read_digits(const char *text, uint64_t *value) {
    for (*value = 0; is_digit(*text); text++)
        *value = *value > INT64_MAX / 10 ? UINT64_MAX : *value * 10 + (uint64_t)(*text - '0');
    return text;
}

bool number_like(const char *word) { return is_digit(word[*word == '-' || *word == '+']); }

bool number_parse(const char *word, const char *what, uint64_t *value, message_t *why) {
    if (!number_like(word) || *read_digits(word + !is_digit(*word), value))
        return fail(why, "%s '%.40s' is not a whole decimal number", what, word);
    if (*word == '-') return fail(why, "%s %.40s is negative", what, word);
    if (*value > INT64_MAX)
        return fail(why, "%s %.40s is too large (the limit is %" PRId64 ")", what, word, INT64_MAX);
    return true;
}

uint64_t number_option(const char *name, const char *text, uint64_t min, uint64_t max) {
    static const char units[] = "KMGT";
    uint64_t value = 0;
    const char *rest = read_digits(text, &value);
    if (!strncasecmp(text, "0x", 2) && isxdigit((unsigned char)text[2])) {
        char *end = NULL;
        value = strtoull(text, &end, 16);
        rest = end;
    }
    const char *unit = *rest ? strchr(units, toupper((unsigned char)*rest)) : NULL;
    unsigned shift = unit ? 10 * (unsigned)(unit - units + 1) : 0;
    if (unit) rest++;
    bool ends_well = !*rest || (unit && (!strcasecmp(rest, "B") || !strcasecmp(rest, "iB")));
    if (!is_digit(*text) || !ends_well)
        fatal("%s needs a whole number such as 4096, 64K or 100M, not '%s'", name, text);
    if (value > max >> shift || value << shift < min)
        fatal("%s must be from %" PRIu64 " to %" PRIu64 ", not %s", name, min, max, text);
    return value << shift;
}
