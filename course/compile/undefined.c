#include "course/compile/compile.h"

list_t undefined_names(const char *messages) {
    static const char *const leads[] = {"undefined reference to `", "undefined reference to '",
                                        "undefined symbol: ", "  \"_"};
    list_t names = {0};
    char *rest = must_format("%s", messages);
    for (char *line = NULL; (line = text_next_line(&rest));) {
        for (size_t i = 0; i < sizeof leads / sizeof *leads; i++) {
            const char *at = strstr(line, leads[i]);
            if (!at) continue;
            at += strlen(leads[i]);
            char *name = must_format("%.*s", (int)strcspn(at, "'\""), at);
            if (!list_has(&names, name)) list_add(&names, name);
        }
    }
    return names;
}

/* Where a function's body first has a name, or else where anything does; or NULL. */
static const token_t *first_use(const unit_t *unit, const char *name) {
    const token_t *anywhere = NULL;
    int depth = 0;
    for (const token_t *at = unit->tokens; at->length; at++) {
        depth += token_is(at, "{") - token_is(at, "}");
        if (at->in_system || !token_is(at, name)) continue;
        if (depth > 0) return at;
        if (!anywhere) anywhere = at;
    }
    return anywhere;
}

/* The name after "did you mean" in the compiler's warning about another, or NULL. */
static char *compilers_suggestion(const char *warnings, const char *name) {
    static const char lead[] = "did you mean '";
    char *rest = must_format("%s", warnings ? warnings : ""), *quoted = must_format("'%s'", name);
    for (char *line = NULL; (line = text_next_line(&rest));) {
        const char *own = strstr(line, quoted), *meant = own ? strstr(own, lead) : NULL;
        if (meant)
            return must_format("%.*s", (int)strcspn(meant + strlen(lead), "'"),
                               meant + strlen(lead));
    }
    return NULL;
}

/* A function or a macro of the file whose name differs by a letter or two, or NULL. */
static const char *near_name(const mm_source_t *mm, const char *name) {
    list_t names = {0};
    for (const entity_t *each = mm->unit.entities; each < mm->unit.entities + mm->unit.count;
         each++)
        if (each->is_defined && !each->at->in_system) list_add(&names, each->name);
    for (const token_t *at = tokens_of(mm->text, false); at->length; at++)
        if (at->in_directive && token_is(at, "define") && !token_is(at + 1, name))
            list_take(&names, token_text(at + 1));
    const char *nearest = names.count ? text_nearest(name, &names) : NULL;
    return nearest && text_distance(name, nearest) <= size_min(2, strlen(name) / 3) ? nearest
                                                                                    : NULL;
}

char *undefined_describe(const build_t *build, const char *name) {
    const mm_source_t *mm = &build->source;
    const token_t *use = first_use(&mm->unit, name);
    const entity_t *declared = unit_find(&mm->unit, name);
    const char *header = declared && !declared->at->in_system ? declared->at->header : NULL,
               *suggested = compilers_suggestion(build->warnings, name),
               *near = near_name(mm, name);
    char *text =
        use ? must_format("%s:%ld: this line uses %s, which is not defined",
                          use->header ? use->header : build->name, use->line, name)
            : must_format("%s, or a file that is linked with it, uses %s, which is not defined",
                          build->name, name);
    if (unit_function(&mm->unit, name))
        text_add(&text, ". A function that is only `inline` has no code to call; make it `static "
                        "inline`");
    else if (suggested)
        text_add(&text, ". The compiler suggests %s", suggested);
    else if (near)
        text_add(&text, ". The nearest name that is defined is %s", near);
    else if (header && !text_is(path_file_name(header), "mm.h") &&
             !text_is(path_file_name(header), "memlib.h"))
        text_add(&text,
                 ". %s declares it. If another file defines it, add --with FILE.c, or MM_EXTRA= "
                 "for make",
                 path_file_name(header));
    return text;
}
