#include "course/csource/csource.h"

static bool starts_a_branch(const token_t *at) {
    return token_is(at, "#") &&
           token_in(at + 1, " if ifdef ifndef elif elifdef elifndef else endif ");
}

static char *marker_for(const token_t *directive) {
    return must_format("mm_live_at_%ld_", directive->line);
}

const token_t *live_tokens(const char *text, const list_t *commands, const char *scratch) {
    edits_t edits = {.text = text, .tokens = tokens_of(text, false)};
    const token_t *at = edits.tokens;
    for (; at->length; at++) {
        const char *next = starts_a_branch(at) ? tokens_next_line(at->text) : NULL;
        if (next) edits_replace(&edits, next, next, must_format("\n%s\n", marker_for(at)));
    }
    outfile_text(scratch, edits_apply(&edits, NULL));
    char *kept = NULL, *output = NULL;
    for (size_t i = 0; i < commands->count; i++)
        if (command_run(&output, "%s -w -E %s", commands->items[i], text_quoted(scratch)))
            text_add(&kept, "%s", output);
    if (!kept) return edits.tokens;

    token_t *live = must_calloc((size_t)(at - edits.tokens) + 1, sizeof *live), *end = live;
    bool is_live = true;
    for (at = edits.tokens; at->length; at++) {
        if (starts_a_branch(at)) is_live = strstr(kept, marker_for(at));
        if (is_live) *end++ = *at;
    }
    *end = *at;
    return live;
}
