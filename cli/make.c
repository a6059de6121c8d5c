/*
 * `malloclab make GOAL SETTINGS [OPERAND...]` is how the Makefile's targets call us. SETTINGS is
 * one word, which holds make's variables as shell text. These targets look for nothing: the file is
 * mm.c and the course is the classic one, unless a setting says otherwise.
 */
#include "cli/commands.h"

typedef struct {
    const char *program, *build, *use_file;
    list_t typed, all; /* the second has the remembered settings too */
    char *const *operands;
} make_call_t;

static project_t project_of(const make_call_t *call, bool may_emulate) {
    project_t project =
        project_as_given(call->program, &call->all, path_join(call->build, "cache"), may_emulate);
    if (!*project.settings.mm) project.settings.mm = "mm.c";
    return project;
}

static char *note_path(const make_call_t *call, const char *setting) {
    return must_format("%s/built-with-%s", call->build, setting);
}

/* The operands are the program, and any objects to link in the place of the driver's library. */
static void make_program(const make_call_t *call, bool is_shared) {
    project_t project = project_of(call, false);
    build_t build = project_build(&project);
    const char *program = call->operands[0], *objects = program ? call->operands[1] : NULL;
    if (is_shared) build = (build_t){build.settings, build.facts, build.file, .is_shared = true};
    build_objects(&build);
    if (!program) return; /* the cache has them now */
    char *draft = path_join(build.recipe.folder, "program");
    link_program(&build, objects, draft);
    link_copy_program(draft, program);
    if (objects || is_shared) return;
    path_make_folder(path_join(call->build, "handout"));
    outfile_text(path_join(call->build, "handout/facts"), facts_text(&project.facts));
    outfile_text(note_path(call, "MM"), project.settings.mm);
    outfile_text(note_path(call, "HANDOUT"), project.settings.handout);
}

/*
 * For a driver whose file has failed. The operands are a cache, `at-32` or `older`, that file, and
 * options for a run.
 */
static int try_again(make_call_t *call) {
    bool is_older = text_is(call->operands[1], "older");
    if (!is_older) list_add(&call->typed, "M32=1");
    project_t project = project_as_given(call->program, &call->typed,
                                         *call->operands[0] ? call->operands[0] : NULL, true);
    project.settings.mm = call->operands[2];
    if (is_older) return older_try(&project, call->operands + 3);
    build_t build = {&project.settings, &project.facts, project.settings.mm, .at_32 = true,
                     .is_plain = true};
    list_t words = command_words(must_format("%s %s -a --json --only valid --timeout 1",
                                             project.runner, text_quoted(link_in_scratch(&build))));
    for (char *const *option = call->operands + 3; *option; option++)
        list_add(&words, *option);
    return process_run((process_t){.words = words.items}).status;
}

/* A setting as ./mdriver was last built with it, unless the command line says what is meant. */
static char *last_built(const make_call_t *call, const char *setting) {
    char *text = textfile_read(note_path(call, setting), NULL);
    return settings_find(&call->typed, setting) ? NULL : text_next_line(&text);
}

/* An older hand-in goes first, so that no failure can leave it to be submitted. */
static void make_handin(const make_call_t *call) {
    const char *file = settings_from(call->program, &call->all).mm,
               *result = path_join(call->build, "handin/mm.c"), *scored = last_built(call, "MM"),
               *handout = last_built(call, "HANDOUT");
    if (!*file) file = "mm.c";
    printf("source: %s\n", file);
    if (!path_same_file(file, result)) outfile_withdraw(result);
    if (scored && !path_same_file(scored, file))
        fatal("./mdriver was last built from %s, not %s; say which to hand in with MM=", scored,
              file);
    project_t project = project_of(call, true);
    if (handout && path_is_folder(handout) &&
        !path_same_file(handout, project.facts.values[FACT_FOLDER]))
        fatal(
            "./mdriver was last built for the handout in %s; say which to write for with HANDOUT=",
            handout);
    handin_write(&project.settings, &project.facts, result);
}

static void make_use(const make_call_t *call) {
    static const char kept[] = " MM MM_EXTRA HANDOUT ALIGNMENT M32 ";
    list_t changes = {0};
    project_t project = project_of(call, false);
    if (settings_or(&call->typed, "MM", NULL) && !path_is_file(project.settings.mm))
        fatal("there is no file %s; nothing was changed", project.settings.mm);
    for (size_t i = 0; i < call->typed.count; i++) {
        const char *setting = call->typed.items[i];
        if (text_starts(setting, "FACT_") ||
            strstr(kept, must_format(" %.*s ", (int)strcspn(setting, "="), setting)))
            list_add(&changes, setting);
    }
    settings_remember(call->use_file, &changes,
                      "`make use NAME=` forgets one of these, and `make forget` all.");
    /* What is remembered now says what is meant, whatever ./mdriver was built with before. */
    if (settings_or(&call->typed, "MM", NULL)) unlink(note_path(call, "MM"));
    if (settings_or(&call->typed, "HANDOUT", NULL)) unlink(note_path(call, "HANDOUT"));
}

static void make_new(const make_call_t *call) {
    project_t project = project_of(call, false);
    const char *handout = settings_or(&call->typed, "HANDOUT", NULL);
    char *try_it = must_format("make use MM=%s%s%s\n  make && ./mdriver -V -f tiny",
                               text_quoted(project.settings.mm), handout ? " HANDOUT=" : "",
                               handout ? text_quoted(handout) : "");
    new_write(&project,
              &(starter_words_t){try_it, "./mdriver --check -f tiny", "./mdriver --explain",
                                 "Name a new file, as in `make new MM=mine.c`"},
              false);
}

/* What `make use NAME=` is about to forget must not be able to stop it. */
static list_t all_settings(const make_call_t *call, bool is_forgetting) {
    list_t both = settings_read(call->use_file), all = {0};
    list_extend(&both, &call->typed);
    if (path_is_file("course.facts")) list_add(&all, "HANDOUT=course.facts");
    for (size_t i = 0; i < both.count; i++) {
        const char *setting = both.items[i];
        bool is_typed = i + call->typed.count >= both.count;
        if (!is_forgetting || (is_typed && !text_ends(setting, "="))) list_add(&all, setting);
    }
    return all;
}

int make_run(const command_line_t *line) {
    const char *goal = line->operands.items[0];
    make_call_t call = {line->program, .typed = command_words(line->operands.items[1]),
                        .operands = line->operands.items + 2};
    call.build = settings_or(&call.typed, "BUILD", "build");
    call.use_file = settings_or(&call.typed, "USE_FILE", ".settings");
    call.all = all_settings(&call, text_is(goal, "use"));
    error_prefix = text_is(goal, "program") || text_is(goal, "mm.so") ? "error" : goal;
    if (text_is(goal, "program") || text_is(goal, "mm.so")) {
        make_program(&call, text_is(goal, "mm.so"));
#ifdef WITH_STAFF
    } else if (text_is(goal, "fingerprint")) {
        staff_print_fingerprint("mm.c");
    } else if (text_is(goal, "grade")) {
        project_t project = project_of(&call, true);
        return staff_make_grade(&project, &call.typed);
#endif
    } else if (text_is(goal, "again") && line->operands.count > 4) {
        return try_again(&call);
    } else if (text_is(goal, "handin")) {
        make_handin(&call);
    } else if (text_is(goal, "use")) {
        make_use(&call);
    } else if (text_is(goal, "new")) {
        make_new(&call);
    } else if (text_is(goal, "versus") && settings_or(&call.typed, "OLD", NULL)) {
        project_t project = project_of(&call, true);
        return diff_run(&project, settings_or(&call.typed, "OLD", NULL));
    } else {
        fatal("say what to compare with: OLD=other.c, or a git revision such as OLD=HEAD");
    }
    return EXIT_SUCCESS;
}
