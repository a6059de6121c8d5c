#include "course/facts/facts.h"

typedef enum { FORM_TEXT, FORM_WORDS, FORM_PROTOTYPE, FORM_BYTES, FORM_REAL, FORM_CHOICE } form_t;

static const struct {
    const char *name;
    form_t form;
    const char *choices;
} table[FACT_COUNT] = {
    [FACT_FOLDER] = {"folder", FORM_TEXT, NULL},
    [FACT_COMPILER] = {"compiler", FORM_WORDS, NULL},
    [FACT_FLAGS] = {"flags", FORM_WORDS, NULL},
    [FACT_DEBUG_FLAGS] = {"debug_flags", FORM_WORDS, NULL},
    [FACT_WORD_SIZE] = {"word_size", FORM_CHOICE, "32 64"},
    [FACT_INCLUDES] = {"includes", FORM_WORDS, NULL},
    [FACT_HELPERS] = {"helpers", FORM_WORDS, NULL},
    [FACT_MEMLIB] = {"memlib", FORM_TEXT, NULL},
    [FACT_MEMLIB_FLAGS] = {"memlib_flags", FORM_WORDS, NULL},
    [FACT_MEM_INIT] = {"mem_init", FORM_PROTOTYPE, NULL},
    [FACT_MEM_RESET] = {"mem_reset", FORM_PROTOTYPE, NULL},
    [FACT_ALLOCATOR] = {"allocator", FORM_TEXT, NULL},
    [FACT_DRIVER] = {"driver", FORM_TEXT, NULL},
    [FACT_INIT] = {"init", FORM_PROTOTYPE, NULL},
    [FACT_MALLOC] = {"malloc", FORM_PROTOTYPE, NULL},
    [FACT_FREE] = {"free", FORM_PROTOTYPE, NULL},
    [FACT_REALLOC] = {"realloc", FORM_PROTOTYPE, NULL},
    [FACT_CALLOC] = {"calloc", FORM_PROTOTYPE, NULL},
    [FACT_CHECKER] = {"checker", FORM_PROTOTYPE, NULL},
    [FACT_SBRK] = {"sbrk", FORM_PROTOTYPE, NULL},
    [FACT_HEAP_LO] = {"heap_lo", FORM_PROTOTYPE, NULL},
    [FACT_HEAP_HI] = {"heap_hi", FORM_PROTOTYPE, NULL},
    [FACT_HEAPSIZE] = {"heapsize", FORM_PROTOTYPE, NULL},
    [FACT_PAGESIZE] = {"pagesize", FORM_PROTOTYPE, NULL},
    [FACT_MEMCPY] = {"memcpy", FORM_PROTOTYPE, NULL},
    [FACT_MEMSET] = {"memset", FORM_PROTOTYPE, NULL},
    [FACT_TEAM] = {"team", FORM_WORDS, NULL},
    [FACT_REALLOC_USE] = {"realloc_use", FORM_CHOICE, "required optional"},
    [FACT_ALIGNMENT] = {"alignment", FORM_CHOICE, "4 8 16 32 64"},
    [FACT_HEAP_LIMIT] = {"heap_limit", FORM_BYTES, NULL},
    [FACT_HEAP_ADDRESS] = {"heap_address", FORM_BYTES, NULL},
    [FACT_SBRK_FAILURE] = {"sbrk_failure", FORM_CHOICE, "-1 NULL"},
    [FACT_SBRK_COST] = {"sbrk_cost", FORM_CHOICE, "cheap costly"},
    [FACT_EMULATED] = {"emulated", FORM_CHOICE, "no yes"},
    [FACT_TRACE_FOLDER] = {"trace_folder", FORM_TEXT, NULL},
    [FACT_TRACES] = {"traces", FORM_WORDS, NULL},
    [FACT_WEIGHTS] = {"weights", FORM_CHOICE, "no yes"},
    [FACT_FORMULA] = {"formula", FORM_CHOICE, "linear"},
    [FACT_SCALE] = {"scale", FORM_REAL, NULL},
    [FACT_UTIL_WEIGHT] = {"util_weight", FORM_REAL, NULL},
    [FACT_UTIL_MIN] = {"util_min", FORM_REAL, NULL},
    [FACT_UTIL_MAX] = {"util_max", FORM_REAL, NULL},
    [FACT_SPEED_MIN] = {"speed_min", FORM_REAL, NULL},
    [FACT_SPEED_MAX] = {"speed_max", FORM_REAL, NULL},
    [FACT_SPEED_MEAN] = {"speed_mean", FORM_CHOICE, "total geometric harmonic"},
    [FACT_SPEED_UNIT] = {"speed_unit", FORM_CHOICE, "ops reference"},
    [FACT_GLOBAL_ARRAYS] = {"global_arrays", FORM_CHOICE, "forbidden allowed"},
    [FACT_GLOBAL_BYTES] = {"global_bytes", FORM_BYTES, NULL},
    [FACT_MACROS] = {"macros", FORM_CHOICE, "allowed forbidden"},
    [FACT_EXPORTS] = {"exports", FORM_CHOICE, "any declared"},
    [FACT_FORMAT] = {"format", FORM_TEXT, NULL},
    [FACT_CHECKS] = {"checks", FORM_CHOICE, "course strict"},
    [FACT_MARK] = {"mark", FORM_TEXT, NULL},
    [FACT_MARK_MAX] = {"mark_max", FORM_REAL, NULL},
    [FACT_SECRET_TRACES] = {"secret_traces", FORM_WORDS, NULL},
};

const char *facts_name(fact_t fact) { return table[fact].name; }

facts_t facts_empty(void) {
    facts_t facts = {0};
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        facts.values[fact] = "";
    return facts;
}

void facts_put(facts_t *facts, fact_t fact, origin_t origin, const char *value) {
    if (facts->origins[fact] == ORIGIN_SET) return;
    facts->values[fact] = value;
    facts->origins[fact] = origin;
}

/* A value in the one spelling that a record has for it. */
static const char *checked(fact_t fact, const char *value, const char *where) {
    const char *name = must_format("%s: %s", where, table[fact].name);
    form_t form = table[fact].form;
    if (strchr(value, '\n')) fatal("%s must be one line", name);
    if (form == FORM_CHOICE) return value_choice(name, value, table[fact].choices);
    double mark = 0;
    message_t why;
    if (fact == FACT_MARK && *value && !expression_mark(value, (mark_inputs_t){0}, &mark, &why))
        fatal("%s %s", name, why.text);
    if (!*value || form == FORM_TEXT) return value;
    if (form == FORM_PROTOTYPE) return value_prototype(name, value);
    if (form == FORM_BYTES) return value_bytes(name, value);
    if (form == FORM_REAL)
        return value_real(name, value,
                          fact >= FACT_UTIL_WEIGHT && fact <= FACT_UTIL_MAX ? 1 : 1e12);
    char *text = must_format("%s", value);
    for (char *end = text; fact == FACT_TRACES && (end = strstr(end, ".rep"));
         end += strlen(".rep")) {
        char *comma = end + strlen(".rep") + (end[strlen(".rep")] == '"');
        if (*comma == ',') *comma = ' '; /* as config.h lists them */
    }
    list_t words = command_words(text);
    return list_quoted(&words);
}

fact_t facts_named(const char *name) {
    char *plain = must_format("%s", name);
    for (char *at = plain; *at; at++)
        *at = (char)(*at == '-' ? '_' : tolower((unsigned char)*at));
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        if (text_is(table[fact].name, plain)) return fact;
    return FACT_COUNT;
}

void facts_add_names(list_t *names, const char *prefix) {
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        list_take(names, must_format("%s%s", prefix, table[fact].name));
}

void facts_set(facts_t *facts, const char *name, const char *value, const char *where) {
    fact_t fact = facts_named(name);
    if (fact == FACT_COUNT) {
        list_t known = {0};
        facts_add_names(&known, "");
        fatal("%s: there is no fact '%s'. The nearest is %s, and docs/handouts.md lists them all",
              where, name, text_nearest(name, &known));
    }
    facts->values[fact] = checked(fact, value, where);
    facts->origins[fact] = ORIGIN_SET;
}

void facts_parse(facts_t *facts, pairs_t pairs, origin_t origin) {
    list_t assumed = {0}, known = {0};
    facts_t read = facts_empty();
    facts_add_names(&known, "");
    list_add(&known, "assumed");
    while (pairs_next(&pairs)) {
        if (strcasecmp(pairs.name, "assumed") == 0)
            assumed = command_words(pairs.value);
        else if (facts_named(pairs.name) == FACT_COUNT)
            pairs_warn_unknown(&pairs, &known);
        else
            facts_set(&read, pairs.name, pairs.value, pairs.where);
    }
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        if (read.origins[fact] == ORIGIN_SET)
            facts_put(facts, fact, list_has(&assumed, table[fact].name) ? ORIGIN_ASSUMED : origin,
                      read.values[fact]);
}

void facts_read(facts_t *facts, const char *path, origin_t origin) {
    facts_parse(facts, pairs_open(path), origin);
}

char *facts_ready_made(const settings_t *settings, const char *name) {
    return must_format("%s/share/records/%s.facts", settings->home, name);
}

char *facts_text(const facts_t *facts) {
    char *text = NULL;
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        text_add(&text, "%s = %s\n", table[fact].name, facts->values[fact]);
    text_add(&text, "assumed =");
    for (fact_t fact = 0; fact < FACT_COUNT; fact++)
        if (facts->origins[fact] == ORIGIN_ASSUMED) text_add(&text, " %s", table[fact].name);
    text_add(&text, "\n");
    return text;
}

bool facts_is(const facts_t *facts, fact_t fact, const char *value) {
    return text_is(facts->values[fact], value);
}

bool facts_has(const facts_t *facts, fact_t fact) { return *facts->values[fact] != '\0'; }

uint64_t facts_number(const facts_t *facts, fact_t fact) {
    return strtoull(facts->values[fact], NULL, 10);
}

double facts_mark_max(const facts_t *facts) {
    return strtod(facts->values[facts_has(facts, FACT_MARK_MAX) ? FACT_MARK_MAX : FACT_SCALE],
                  NULL);
}

signature_t facts_signature(const facts_t *facts, fact_t fact) {
    return signature_parse(facts->values[fact]);
}

static bool names_a_checker(const char *name) {
    return strcasestr(name, "mm_check") || strcasestr(name, "checkheap") ||
           strcasestr(name, "check_heap") || strcasestr(name, "heapcheck") ||
           strcasestr(name, "heap_check");
}

fact_t facts_role(const char *name, fact_t first, fact_t last) {
    const char *underscore = strchr(name, '_');
    for (fact_t fact = first; fact <= last; fact++)
        if (fact == FACT_CHECKER
                ? names_a_checker(name)
                : underscore && underscore > name && text_is(underscore + 1, table[fact].name))
            return fact;
    return FACT_COUNT;
}

bool facts_may_need_16(const facts_t *facts) {
    return facts_has(facts, FACT_FOLDER) && facts->origins[FACT_ALIGNMENT] == ORIGIN_ASSUMED &&
           facts_is(facts, FACT_WORD_SIZE, "64") && facts_number(facts, FACT_ALIGNMENT) < 16;
}

list_t facts_defines(const facts_t *facts) {
    list_t settings = {0}, increments = facts_signature(facts, FACT_SBRK).parameters;
    const char *increment = increments.count ? increments.items[0] : "int";
    bool is_large = facts_is(facts, FACT_EMULATED, "yes") ||
                    facts_number(facts, FACT_HEAP_LIMIT) > UINT64_C(1) << 31;
    if (facts_number(facts, FACT_ALIGNMENT) > 8)
        list_take(&settings, must_format("MM_ALIGNMENT=%s", facts->values[FACT_ALIGNMENT]));
    /* Too much alignment costs a few points, and too little costs them all. */
    if (facts_may_need_16(facts)) list_add(&settings, "MM_ALIGNMENT=16");
    if (is_large && facts_is(facts, FACT_WORD_SIZE, "64") && !signature_is_narrow(increment))
        list_add(&settings, "MM_WIDE=1");
    if (facts_is(facts, FACT_SBRK_COST, "costly")) list_add(&settings, "MM_GROW_IN_STEPS=1");
    return settings;
}
