#include "course/handin/trial.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config.h"
#include "course/csource/command.h"
#include "course/csource/unit.h"
#include "course/facts/toolchain.h"
#include "course/handin/program.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"
#include "lib/trace/read.h"

void trial_give_up(const char *reason) { fatal("%s; no file was written", reason); }

long trial_own_line(const trial_t *trial, long line) {
    return line > 0 && (size_t)line <= trial->lines.count ? trial->lines.lines[line - 1] : 0;
}

uint64_t trial_heap_limit(const trial_t *trial) {
    return facts_has(trial->facts, FACT_HEAP_LIMIT) ? facts_number(trial->facts, FACT_HEAP_LIMIT)
                                                    : MAX_HEAP;
}

/* Prints a line about the finished file as one about the user's, with the user's line numbers. */
static void print_as_own(const trial_t *trial, char *line) {
    char *end = NULL;
    long number = strtol(line, &end, 10);
    if (number && text_starts(end, " |")) { /* the margin of a quoted line */
        fprintf(stderr, "%*.ld", (int)(end - line), trial_own_line(trial, number));
        line = end;
    }
    for (const char *at = NULL; (at = strstr(line, trial->file)); line = end) {
        end = line + (at - line) + strlen(trial->file);
        fprintf(stderr, "%.*s%s", (int)(at - line), line, trial->mm->path);
        if (*end != ':' || !isdigit((unsigned char)end[1])) continue;
        number = trial_own_line(trial, strtol(end + 1, &end, 10));
        fprintf(stderr, number ? ":%ld" : " (in code that the hand-in added)", number);
    }
    fprintf(stderr, "%s\n", line);
}

static void print_messages(const trial_t *trial, char *output) {
    fflush(stdout);
    for (char *line = NULL; (line = text_next_line(&output));)
        if (!text_starts(line, "Testing ") && !text_starts(line, "Scoring "))
            print_as_own(trial, line);
}

static void insist(const trial_t *trial, bool succeeded, char *output, const char *reason) {
    if (succeeded) return;
    print_messages(trial, output);
    trial_give_up(reason);
}

static char *command_for(const trial_t *trial, const char *flags, const char *bits) {
    const char *compiler = toolchain_compiler(trial->settings, trial->facts);
    return must_format("%s %s %s %s", compiler, toolchain_includes(trial->facts),
                       toolchain_flags(compiler, flags, true), bits);
}

char *trial_command(const trial_t *trial) {
    return command_for(trial, trial->facts->values[FACT_FLAGS], trial->runner ? "-m32" : "");
}

static void compile_with(const trial_t *trial, const char *flags, const char *bits) {
    char *output = NULL,
         *how = must_format(
             "%s%s",
             toolchain_flags(toolchain_compiler(trial->settings, trial->facts), flags, true), bits);
    bool compiled = command_run(&output, "%s -c %s -o %s.o", command_for(trial, flags, bits),
                                text_quoted(trial->file), text_quoted(trial->file));
    insist(trial, compiled, output,
           must_format("%s does not compile alone against the course's headers, with %s",
                       trial->mm->path, how));
    print_messages(trial, output);
    printf("ok: it compiles alone with %s\n", how);
}

/* Many courses that use the classic handout drop its -m32, so that one is tried both ways. */
static bool tries_64_bits(const trial_t *trial) {
    const facts_t *facts = trial->facts;
    return facts_is(facts, FACT_WORD_SIZE, "64") ||
           (!facts_has(facts, FACT_FOLDER) && !*trial->settings->m32);
}

void trial_compile(const trial_t *trial) {
    const facts_t *facts = trial->facts;
    bool wants_32 = facts_is(facts, FACT_WORD_SIZE, "32"),
         builds_32 = wants_32 && toolchain_builds_32(trial->settings,
                                                     toolchain_compiler(trial->settings, facts));
    if (tries_64_bits(trial) || !builds_32) compile_with(trial, facts->values[FACT_FLAGS], "");
    if (builds_32) compile_with(trial, facts->values[FACT_FLAGS], " -m32");
    if (wants_32 && !builds_32) puts("skipped: this compiler cannot build for 32 bits");
    if (facts_has(facts, FACT_DEBUG_FLAGS))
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
    insist(trial,
           command_run(&output, "%s -w -E %s",
                       command_for(trial, trial->facts->values[FACT_FLAGS], ""),
                       text_quoted(trial->file)),
           output, "it cannot be preprocessed");
    unit_t unit = unit_parse(output);
    for (size_t i = 0; i < unit.count; i++)
        if (is_stray_export(&unit, &unit.entities[i]))
            trial_give_up(must_format(
                "%s exports %s, which the course's mm.h does not declare; make it static",
                trial->mm->path, unit.entities[i].name));
    puts("ok: it exports only what mm.h declares");
}

/* Builds a driver around the file, and returns the command that runs it. */
static char *build_driver(const trial_t *trial, bool at_32, const char *runner) {
    char *folder = text_quoted(must_format("%s/handin-driver%s", trial->build,
                                           at_32 && tries_64_bits(trial) ? "-32" : "")),
         *output = NULL;
    bool built = command_run(
        &output, "%s -s BUILD=%s BIN=%s MM=%s MM_EXTRA= MM_DEFINES=-w HANDOUT=%s M32=%d %s/mdriver",
        trial->settings->make, folder, folder, text_quoted(trial->file),
        text_quoted(trial->facts_path), at_32, folder);
    insist(trial, built, output,
           "it does not link with a driver, and a course takes this one file alone");
    return must_format("%s %s/mdriver", runner, folder);
}

static char *run_at(const trial_t *trial, bool at_32, const char *runner, list_t *paths) {
    const char *traces = trial->settings->traces;
    char *driver = build_driver(trial, at_32, runner), *output = NULL;
    const char *size = at_32 ? " at 32 bits" : "";
    bool passed = command_run(&output, "%s -V %s %s", driver, *traces ? "-t" : "",
                              *traces ? text_quoted(traces) : "");
    const char *index = strstr(output, "Perf index");
    insist(trial, passed && index, output,
           must_format("the driver does not accept it%s%s", size,
                       facts_has(trial->facts, FACT_FOLDER) || !tries_64_bits(trial) ? ""
                       : at_32 ? " (M32=0 says that your course uses 64)"
                               : " (M32=1 says that your course uses 32 bits)"));
    bool is_bundled = facts_has(trial->facts, FACT_FOLDER) &&
                      !facts_has(trial->facts, FACT_TRACE_FOLDER) && !*traces;
    if (is_bundled)
        puts("skipped: the course's traces, which its folder lacks; the bundled ones stand in");
    bool is_first = !paths->count;
    for (char *rest = must_format("%s", output), *line = NULL;
         is_first && (line = text_next_line(&rest));) {
        if (text_starts(line, "Testing ") && access(line + strlen("Testing "), R_OK) == 0)
            list_add(paths, line + strlen("Testing "));
        if (text_starts(line, "This was assumed") && facts_has(trial->facts, FACT_FOLDER))
            puts(line);
    }
    if (is_first && !facts_has(trial->facts, FACT_FOLDER))
        printf("This was assumed, as no course's folder was given: the formula, the scale, %sthe "
               "flags and the limits. HANDOUT=folder reads a course's own\n",
               *traces ? "" : "the traces, ");
    if (*runner && at_32)
        printf("ok: it passes the traces at 32 bits, under %s\n", runner);
    else
        printf("ok: it passes the traces%s: %.*s\n", size, (int)strcspn(index, "\n"), index);
    return driver;
}

/* The emulator is the course's own, but what most often fails in it shows on a real heap too. */
static void try_giant_blocks(const trial_t *trial, const char *driver) {
    char *trace = must_format("%s.rep", trial->file);
    textfile_write(trace,
                   "a 0 5000000000\na 1 24\nf 0\na 2 9000000000\na 3 4000000000\nf 1\nf 2\nf 3\n");
    if (command_run(NULL, "%s --max-heap 64G -f %s", driver, text_quoted(trace)))
        puts("ok: it serves blocks over 4 GiB");
    else
        note("warning: it failed here on blocks over 4 GiB, which the course's emulated run asks "
             "for");
    puts("skipped: the emulated run itself, which only the course's tools can do");
}

list_t trial_run(const trial_t *trial) {
    const facts_t *facts = trial->facts;
    const char *driver = NULL;
    list_t paths = {0};
    if (tries_64_bits(trial) || !trial->runner) driver = run_at(trial, false, "", &paths);
    if (trial->runner) run_at(trial, true, trial->runner, &paths);
    if (facts_may_need_16(facts))
        puts("skipped: alignment to 16 bytes, which many 64-bit courses ask for. This folder does "
             "not say; if your write-up does, add ALIGNMENT=16");
    if (facts_is(facts, FACT_WORD_SIZE, "32") && !trial->runner)
        puts("skipped: it was not run at 32 bits, where the course runs it; that needs "
             "gcc-multilib, and perhaps qemu-user");
    if (driver && facts_is(facts, FACT_EMULATED, "yes")) try_giant_blocks(trial, driver);
    return paths;
}

/* Writes a trace in the one plain form that the trial program reads. Returns false if it cannot. */
static bool write_plainly(const char *from, const char *to) {
    trace_t trace;
    FILE *out = read_trace_again(from, &trace) ? fopen(to, "w") : NULL;
    if (!out) return false;
    fprintf(out, "%zu\n", trace.ids.count);
    for (const op_t *op = trace.ops; op < trace.ops + trace.op_count; op++)
        fprintf(out, "%c %" PRIu32 " %" PRIu64 "\n", "arf"[op->kind], op -> slot, op -> size);
    trace_free(&trace);
    return fclose(out) == 0;
}

void trial_run_on_course_memlib(const trial_t *trial, const list_t *traces) {
    const char *why = "its folder has none";
    char *arguments = must_format("traces"), *output = NULL, *program = NULL;
    if (!facts_has(trial->facts, FACT_FOLDER)) return;
    if (facts_has(trial->facts, FACT_MEMLIB))
        program = program_build(
            trial, must_format("%s %s", trial_command(trial), text_quoted(trial->file)), true,
            &why);
    for (size_t i = 0; program && i < traces->count; i++) {
        char *plain = must_format("%s.trace%zu", trial->file, i);
        why = must_format("%s could not be copied", traces->items[i]);
        if (!write_plainly(traces->items[i], plain)) program = NULL;
        text_add(&arguments, " %s", text_quoted(plain));
    }
    if (!program || !traces->count) {
        printf("skipped: the run on the course's own memlib.c: %s\n", why);
        return;
    }
    const char *problem = program_run(program, arguments, &output), *trace = "no trace yet";
    for (const char *at = output; (at = strstr(at, "\ntrial: at ")); at++)
        trace = traces->items[strtoul(at + strlen("\ntrial: at "), NULL, 10) % traces->count];
    if (problem)
        trial_give_up(
            must_format("%s passes on our memlib, but fails on the course's own, %s. On %s, %s",
                        trial->mm->path, trial->facts->values[FACT_MEMLIB], trace, problem));
    puts("ok: it passes the same traces on the course's own memlib.c and headers");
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
    textfile_write(trial->file, unformatted);
    printf("skipped: the course's .clang-format, which failed here: %s\n", text_next_line(&output));
}
