#include "course/handin/trial.h"

void trial_give_up(const char *reason) { fatal("%s; no file was written", reason); }

long trial_own_line(const trial_t *trial, long line) {
    return line > 0 && (size_t)line <= trial->lines.count ? trial->lines.lines[line - 1] : 0;
}

char *trial_as_own(const trial_t *trial, const char *line) {
    char *end = NULL, *text = must_calloc(1, 1);
    long number = strtol(line, &end, 10);
    if (number && text_starts(end, " |")) { /* the margin of a quoted line */
        text_add(&text, "%*.ld", (int)(end - line), trial_own_line(trial, number));
        line = end;
    }
    for (const char *at = NULL; (at = strstr(line, trial->file));) {
        text_add(&text, "%.*s%s", (int)(at - line), line, trial->mm->path);
        line = at + strlen(trial->file);
        if (*line != ':' || !isdigit((unsigned char)line[1])) continue;
        number = trial_own_line(trial, strtol(line + 1, &end, 10));
        text_add(&text, number ? ":%ld" : " (in code that the hand-in added)", number);
        line = end;
    }
    text_add(&text, "%s", line);
    return text;
}

static void print_messages(const trial_t *trial, char *output) {
    fflush(stdout);
    for (char *line = NULL; (line = text_next_line(&output));)
        fprintf(stderr, "%s\n", trial_as_own(trial, line));
}

void trial_refuse(const trial_t *trial, char *messages, const char *reason) {
    print_messages(trial, messages);
    trial_give_up(reason);
}

bool trial_stands_in(const trial_t *trial) {
    return bits32_are_required(trial->facts) && !trial->runner;
}

bool trial_memlib_fails_here(const trial_t *trial) {
    const facts_t *facts = trial->facts;
    return trial->mm->is_away && (facts->origins[FACT_SBRK_COST] == ORIGIN_ASSUMED ||
                                  (facts_has(facts, FACT_HEAP_ADDRESS) &&
                                   facts->origins[FACT_HEAP_ADDRESS] == ORIGIN_ASSUMED));
}

static char *command_for(const trial_t *trial, const char *flags, const char *bits) {
    const char *compiler = toolchain_compiler(trial->settings, trial->facts);
    return must_format("%s %s %s %s %s", compiler, toolchain_includes(trial->facts),
                       toolchain_flags(compiler, flags, true), bits,
                       trial_stands_in(trial) && !*bits ? BITS32_STAND_IN_FLAGS : "");
}

char *trial_command(const trial_t *trial) {
    return command_for(trial, trial->facts->values[FACT_FLAGS], trial->runner ? "-m32" : "");
}

/* Returns false if only this machine keeps the file from compiling. */
static bool compile_with(const trial_t *trial, const char *flags, const char *bits) {
    const char *path = trial->mm->path;
    char *output = NULL,
         *how = must_format("%s%s", toolchain_flags(trial->mm->compiler, flags, true), bits),
         *command = must_format("%s -g0 -c %s -o %s.o", command_for(trial, flags, bits),
                                text_quoted(trial->file), text_quoted(trial->file));
    bool compiled = command_run(&output, "%s", command),
         has_only_warnings =
             !compiled && trial_stands_in(trial) && !*bits && command_run(NULL, "%s -w", command);
    const char *excuse = mm_source_excuse(trial->mm, output);
    /* What the hand-in has changed must compile at least as well as the user's own file does. */
    if (trial->mm->errors_here && !strstr(trial->mm->errors_here, "#error") &&
        !command_run(&output, "%s -w " BITS32_LOOK_ALIKE_FLAGS, command))
        excuse = "";
    if (!compiled && !has_only_warnings && !*excuse)
        trial_refuse(trial, output,
                     must_format("%s does not compile alone against the course's headers, with %s",
                                 path, how));
    print_messages(trial,
                   trial->mm->errors_here ? must_format("%s", trial->mm->errors_here) : output);
    if (compiled)
        printf("ok: it compiles alone with %s\n", how);
    else if (has_only_warnings)
        printf(
            "skipped: compiling it with %s. The course takes warnings for errors, and may or may "
            "not get those of 64 bits\n",
            how);
    else
        paragraph_write(stdout, 0, "skipped: compiling it. %s does not compile%s.", path, excuse);
    return compiled || has_only_warnings;
}

bool trial_tries_64_bits(const trial_t *trial) { return !bits32_are_required(trial->facts); }

bool trial_compile(const trial_t *trial) {
    const facts_t *facts = trial->facts;
    const char *flags = facts->values[FACT_FLAGS];
    bool wants_32 = facts_is(facts, FACT_WORD_SIZE, "32"),
         builds_32 = wants_32 && bits32_support(trial->settings, trial->mm->compiler).can_build;
    if ((trial_tries_64_bits(trial) || !builds_32) && !compile_with(trial, flags, "")) return false;
    if (builds_32 && !compile_with(trial, flags, " -m32")) return false;
    if (wants_32 && !builds_32) puts("skipped: this compiler cannot build for 32 bits");
    return !facts_has(facts, FACT_DEBUG_FLAGS) ||
           compile_with(trial, facts->values[FACT_DEBUG_FLAGS], builds_32 ? " -m32" : "");
}

/* What the first declaration of a name says is what counts. */
static bool is_stray_export(const unit_t *unit, const entity_t *entity) {
    const entity_t *first = unit->entities;
    while (!text_is(first->name, entity->name))
        first++;
    return entity->is_defined && !entity->is_static && !first->is_static && !first->at->header;
}

void trial_exports(const trial_t *trial) {
    char *output = NULL;
    if (!facts_is(trial->facts, FACT_EXPORTS, "declared")) return;
    if (!command_run(&output, "%s -w -E %s",
                     command_for(trial, trial->facts->values[FACT_FLAGS], ""),
                     text_quoted(trial->file)))
        trial_refuse(trial, output, "it cannot be preprocessed");
    unit_t unit = unit_parse(output);
    for (size_t i = 0; i < unit.count; i++)
        if (is_stray_export(&unit, &unit.entities[i]))
            trial_give_up(must_format(
                "%s exports %s, which the course's mm.h does not declare; make it static",
                trial->mm->path, unit.entities[i].name));
    puts("ok: it exports only what mm.h declares");
}

static void build_and_name(void *build) { fputs(link_in_scratch(build), stdout); }

char *trial_driver(const trial_t *trial, build_t build, char **messages) {
    settings_t alone = *trial->settings;
    alone.mm_extra = alone.chosen_flags = "";
    alone.mm_defines = build.file ? "-w -O0" : "-w";
    build.settings = &alone;
    build.facts = trial->facts;
    build.is_passing = true;
    if (!build.file) build.file = trial->file;
    outcome_t outcome = process_run(
        (process_t){.function = build_and_name, .data = &build, .streams = STREAMS_APART});
    *messages = outcome.errors;
    return outcome.status ? NULL
                          : must_format("%s %s", build.at_32 ? trial->runner : "",
                                        text_quoted(outcome.output));
}

scorecard_t trial_score(const char *driver, const char *options, char **printed) {
    enum { PRINTED_MAX = 1 << 16 };
    list_t words = command_words(must_format("%s --json %s", driver, options));
    outcome_t outcome = process_run(
        (process_t){.words = words.items, .streams = STREAMS_APART, .errors_kept = PRINTED_MAX});
    if (printed) *printed = outcome.errors;
    return scorecard_read(outcome.output);
}

void trial_format(const trial_t *trial) {
    const char *style = trial->facts->values[FACT_FORMAT], *file = text_quoted(trial->file);
    char *output = NULL, *unformatted = textfile_read(trial->file, NULL);
    if (!*style) return;
    if (!command_exists("clang-format")) {
        puts("skipped: the course's .clang-format, as clang-format is not installed");
        return;
    }
    /* Reflowing a comment can leave work for another pass. */
    if (command_run(&output,
                    "cp %s %s/.clang-format && for pass in 1 2 3; do clang-format -style=file -i "
                    "%s || exit; done && "
                    "%s -c %s -o %s.o",
                    text_quoted(style), text_quoted(path_folder(trial->file)), file,
                    trial_command(trial), file, file)) {
        puts("ok: it follows the course's .clang-format");
        return;
    }
    outfile_text(trial->file, unformatted);
    printf("skipped: the course's .clang-format, which failed here: %s\n", text_next_line(&output));
}
