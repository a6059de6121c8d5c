#include "course/facts/facts.h"

static char *without(const char *text, const char *unwanted) {
    char *kept = must_calloc(strlen(text) + 1, 1), *end = kept;
    for (; *text; text++)
        if (!strchr(unwanted, *text)) *end++ = *text;
    return kept;
}

/* A config.h writes a size as a product in which some factors are shifted. */
const char *value_bytes(const char *name, const char *value) {
    uint64_t product = 1;
    if (text_is(value, "0") || strcasecmp(value, "none") == 0) return "";
    for (char *rest = without(value, " ()_,uUlL"), *factor = NULL; (factor = strsep(&rest, "*"));) {
        char *shift = strstr(factor, "<<");
        if (shift) *shift = '\0';
        uint64_t bits = shift ? number_option(name, shift + 2, 0, 62) : 0;
        product *= number_option(name, factor, 1, INT64_MAX / product >> bits) << bits;
    }
    return must_format("%" PRIu64, product);
}

const char *value_real(const char *name, const char *value, double most) {
    char *end = NULL, *text = without(value, " _");
    double number = strtod(text, &end);
    const char *unit = end > text && *end ? strchr("%km", tolower((unsigned char)*end)) : NULL;
    if (unit) number *= *unit == '%' ? 0.01 : *unit == 'k' ? 1e3 : 1e6;
    bool ends_well = !end[unit != NULL] || (unit && strcasecmp(end + 1, "ops") == 0);
    if (end == text || !ends_well || !(number >= 0 && number <= most))
        fatal("%s must be a number from 0 to %g, not '%s'", name, most, value);
    return must_format("%.12g", number);
}

const char *value_choice(const char *name, const char *value, const char *choices) {
    static const char *const others[][2] = {{"yes", " y true on 1 "},
                                            {"no", " n false off 0 "},
                                            {"allowed", " yes true allow "},
                                            {"forbidden", " no false forbid banned "},
                                            {"-1", " void*-1 "},
                                            {"NULL", " 0 "}};
    list_t words = command_words(choices);
    char *typed = must_format(" %s ", without(value, " ()"));
    for (size_t i = 0; i < words.count; i++) {
        if (strcasecmp(typed, must_format(" %s ", words.items[i])) == 0) return words.items[i];
        for (size_t j = 0; j < sizeof others / sizeof *others; j++)
            if (text_is(words.items[i], others[j][0]) && strcasestr(others[j][1], typed))
                return words.items[i];
    }
    fatal("%s must be one of %s, not '%s'", name, choices, value);
}

const char *value_prototype(const char *name, const char *value) {
    unit_t unit = unit_parse(must_format("%s;", value));
    if (unit.count != 1 || unit.entities->kind != KIND_FUNCTION ||
        unit.entities->start == unit.entities->at)
        fatal("%s must be a prototype such as `void *mem_sbrk(int)`, not '%s'", name, value);
    return unit_prototype(unit.entities);
}
