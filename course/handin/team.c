#include "course/handin/trial.h"

static const char *const classic_names[TEAM_PARTS] = {"teamname", "name1", "id1", "name2", "id2"};

/* `team_t team = {...};` in the source. */
typedef struct {
    const token_t *start, *open, *end;
    list_t names, values; /* a value's name is "" unless it has a designator */
} record_t;

static record_t find_record(const token_t *at) {
    record_t record = {0};
    while (at->length && !(token_is(at, "team_t") && token_is(at + 1, "team") &&
                           token_is(at + 2, "=") && token_is(at + 3, "{")))
        at++;
    if (!at->length) return record;
    record = (record_t){.start = at, .open = at + 3, .end = token_find(at, " ; ")};
    for (at = record.open; token_in(at, " { , ") && !token_is(at + 1, "}");) {
        const token_t *start = at + 1;
        at = token_find(start, " , } ");
        bool is_named = token_is(start, ".") && at > start + 3;
        list_take(&record.names, is_named ? token_text(start + 1) : must_calloc(1, 1));
        start += is_named ? 3 : 0;
        list_take(
            &record.values,
            must_format("%.*s", (int)(at[-1].text + at[-1].length - start->text), start->text));
    }
    return record;
}

static const char *value_in(const record_t *record, size_t position, const char *name) {
    for (size_t i = 0; i < record->names.count; i++)
        if (text_is(record->names.items[i], name)) return record->values.items[i];
    bool by_position = position < record->values.count && !*record->names.items[position];
    return by_position ? record->values.items[position] : NULL;
}

/* What a course's field is for, by its name. `seen` counts the members' names and ids so far. */
static team_part_t part_for(const char *name, size_t seen[2]) {
    if (strcasestr(name, "team") || strcasestr(name, "group")) return PART_TEAM;
    bool is_id = !strcasestr(name, "name") || strcasestr(name, "user") || strcasestr(name, "login");
    size_t member = seen[is_id]++;
    return member > 1 ? TEAM_PARTS : (team_part_t)(PART_NAME1 + is_id + 2 * member);
}

static char *initializer(const settings_t *settings, const record_t *record, const list_t *fields,
                         bool needs_cast) {
    char *text = must_format("{");
    size_t seen[2] = {0};
    for (size_t i = 0; i < fields->count; i++) {
        const char *field = fields->items[i], *name = field + strlen(field), *value = NULL;
        while (name > field && !strchr(" *", name[-1]))
            name--;
        team_part_t part = strstr(field, "char") ? part_for(name, seen) : TEAM_PARTS;
        if (fields->count == TEAM_PARTS && text_is(name, classic_names[i])) part = (team_part_t)i;
        if (part < TEAM_PARTS && settings->team[part])
            value = text_literal(settings->team[part]);
        else if (record->values.count == fields->count)
            value = value_in(record, i, name);
        else if (part < TEAM_PARTS)
            value = value_in(record, part, classic_names[part]);
        if (!value) value = strstr(field, "char") ? "\"\"" : "0";
        bool casts = needs_cast && *value == '"' && text_starts(field, "char *");
        text_add(&text, "\n    %s%s,", casts ? "(char *)" : "", value);
    }
    text_add(&text, "\n}");
    return text;
}

void team_adapt(const settings_t *settings, edits_t *edits, const facts_t *facts) {
    record_t record = find_record(edits->tokens);
    list_t fields = command_words(facts->values[FACT_TEAM]);
    bool given = false, needs_cast = strstr(facts->values[FACT_FLAGS], "-Wwrite-strings");
    for (team_part_t part = PART_TEAM; part < TEAM_PARTS; part++)
        given = given || settings->team[part];

    if (!fields.count) {
        if (given) note("warning: this handout has no team record");
        if (record.start)
            edits_replace(edits, record.start->text, record.end->text + record.end->length,
                          "/* This handout has no team record. */");
    } else if (!record.start) {
        if (!given)
            fatal("the course wants a team record, and the file has none; give --team, --name and "
                  "--id (for make: TEAM=, NAME= and ID=)");
        const char *end = edits->text + strlen(edits->text);
        edits_replace(edits, end, end,
                      must_format("\nteam_t team = %s;\n",
                                  initializer(settings, &record, &fields, needs_cast)));
    } else if (given || needs_cast || record.values.count != fields.count) {
        edits_replace(edits, record.open->text, token_skip(record.open)[-1].text + 1,
                      initializer(settings, &record, &fields, needs_cast));
    }
}
