/* The commands for a course's staff. The students' archive has neither this file nor what it calls.
 */
#include "cli/commands.h"
#include "cli/pack/pack.h"

int staff_grade(const command_line_t *line) {
    project_t project = project_find(line, false);
    const list_t *options = &line->options;
    const char *csv = settings_find(options, "--csv");
    return grade_run(
        project,
        &(grade_options_t){
            line->operands.items[0], csv ? csv : "marks.csv", settings_find(options, "--roster"),
            settings_find(options, "--platform"), settings_find(options, "--column"),
            settings_find(options, "--gradescope") != NULL, settings_find(options, "--autolab"),
            settings_find(options, "--time-limit"), settings_find(options, "--afresh") != NULL,
            new_starter_text(&project)});
}

/* A course's folder has all of its rules in its record, so no setting counts. */
static project_t project_of_course(const command_line_t *line, const char *folder) {
    char *record = path_join(folder, "course.facts");
    if (!path_is_file(record))
        fatal("there is no %s; `malloclab course new NAME` writes one", record);
    list_t settings = {0};
    list_take(&settings, must_format("HANDOUT=%s", record));
    return project_as_given(line->program, &settings, NULL, true);
}

int staff_course(const command_line_t *line) {
    bool is_new = text_is(line->operands.items[0], "new");
    if (line->operands.count != 2 || !(is_new || text_is(line->operands.items[0], "pack")))
        fatal("usage: malloclab course [new NAME | pack NAME]");
    const char *folder = line->operands.items[1];
    if (is_new) pack_make_folder(settings_from(line->program, &line->settings).home, folder);
    project_t project = project_of_course(line, folder);
    if (is_new)
        pack_finish_folder(&project, folder);
    else
        pack_course(&project, folder, new_starter_text(&project));
    return EXIT_SUCCESS;
}

int staff_make_grade(const project_t *project, const list_t *typed) {
    const char *download = settings_or(typed, "FROM", NULL);
    if (!download) fatal("say where the submissions are: make grade FROM=folder CSV=marks.csv");
    return grade_run(
        *project,
        &(grade_options_t){download, settings_or(typed, "CSV", "marks.csv"),
                           settings_or(typed, "ROSTER", NULL), settings_or(typed, "PLATFORM", NULL),
                           settings_or(typed, "COLUMN", NULL),
                           .is_afresh = text_is(settings_or(typed, "AFRESH", "0"), "1"),
                           .starter = new_starter_text(project)});
}

void staff_print_fingerprint(const char *path) {
    printf("%" PRIu64 "\n", twins_fingerprint(textfile_read(path, NULL)));
}
