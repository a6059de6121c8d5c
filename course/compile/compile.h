/* compile.h - from any mm.c to a driver that runs it. */
#ifndef COMPILE_COMPILE_H
#define COMPILE_COMPILE_H

#include "course/facts/facts.h"

/* ---- mm_source.c: any mm.c: the headers with which it compiles, and what it then defines. */

/* Set the first seven fields. */
typedef struct {
    const settings_t *settings;
    const char *file, *path; /* the one to read, and what it is called in messages */
    const char *compiler;
    const char *compile; /* that and its flags; mm_source_load adds those for the headers */
    const char *work;    /* a folder for the files that this makes */
    bool has_extras;     /* whether other sources may define what this one only declares */

    const char *text;
    const char *copy; /* its path in `work`, where no mm.h lies beside it to be found first */
    const char *preprocessed;
    unit_t unit;
    bool is_native;                              /* whether it takes the course's own headers */
    const entity_t *functions[FACT_CHECKER + 1]; /* from FACT_INIT on; NULL for one that it lacks */
    const char *unreadable_checker; /* the name of one whose types the driver cannot use, or NULL */
    bool stands_in; /* whether it is compiled for 64 bits, in the place of the course's 32 */
    bool is_away;   /* whether it is compiled for another machine than the course's */
    const char *errors_here; /* if it compiles only as on the course's machine; or NULL */
} mm_source_t;

/*
 * Tries the course's headers, then those beside the file or ours, then ones made to fit it. Fatal,
 * with the compiler's messages or the mismatch, if no driver could run it.
 */
void mm_source_load(mm_source_t *mm, const facts_t *facts);

#define MM_SOURCE_NOT_JUDGED "it cannot be judged on this machine"

/* Words to follow "does not compile", if the cause may be this machine; or else "". */
const char *mm_source_excuse(const mm_source_t *mm, const char *errors);

/* Prints the compiler's errors, and says that the file does not compile. */
_Noreturn void mm_source_refuse(const mm_source_t *mm, const char *errors);

/* A C expression that calls a checker and is true for a sound heap, and how it reads the result. */
char *mm_source_check_call(const entity_t *checker, const char *name, const char *line,
                           const char **reading);

/* Whether a checker with this prototype returns 0 for a sound heap. */
bool mm_source_zero_is_sound(const signature_t *checker);

/*
 * ---- headers.c: writes an mm.h and a memlib.h, where there is no course's folder to take them
 * from.
 */

/* Headers that declare what a record says, and no more. */
void headers_for_course(const char *folder, const facts_t *facts);

/* Headers that declare nothing, for a first look at a file. */
void headers_empty(const char *folder);

/* Headers that agree with whatever that look found the file to define and to call. */
void headers_for_file(const settings_t *settings, const char *folder, const unit_t *unit);

/* ---- hook_table.c: the C that joins a student's file to the driver. */

/*
 * Code that defines mm_hook_table. It follows the file's own, so it reaches a static checker. A
 * bare one uses no static function, and so leaves the compiler free to drop those that are unused.
 */
char *hook_table_code(const mm_source_t *mm, bool is_bare);

/* The -D flags that send the file's calls to our memlib, whatever their names in the file. */
char *hook_table_renames(const mm_source_t *mm);

/* ---- recipe.c: compiles an allocator's sources by way of assembly, which can then be edited. */

typedef struct {
    const char *folder; /* for all that is made */
    const char *compiler;
    const char *compile;  /* that with all of its flags */
    const char *assemble; /* that with only its word size */
    list_t sources;       /* the file with its hook table, and then any extras */
} recipe_t;

/*
 * Compiles a source to assembly, with more flags, or returns NULL. Gives the compiler's messages.
 */
char *recipe_compile(const recipe_t *recipe, const char *source, const char *flags, char **output);

/* On ARM a division by zero gives 0. The code calls this instead, to crash as it would on x86. */
#define RECIPE_DIVIDED_BY_ZERO "mm_hook_divided_by_zero"

/* Makes NAME.o in the recipe's folder from some texts of assembly. Gives the messages. */
bool recipe_assemble(const recipe_t *recipe, const list_t *assemblies, const char *name,
                     char **output);

/* ---- symbols.c: keeps the global names of a student's file from clashing with the driver's. */

/*
 * Edits the assembly of each source of one allocator, the main one first. A global name that starts
 * with `kept` stays as it is. Any other becomes local or, if two sources share it, gets `suffix`.
 */
void symbols_hide(list_t *assemblies, const char *kept, const char *suffix);

/* ---- annotate.c: makes a C file report the values that the assembly does not show. */

/* The text that has to come before an annotated source. */
extern const char annotate_prelude[];

/* `all` has its tokens, or only those that are compiled. */
char *annotate_source(const char *text, const token_t *all);

/*
 * ---- instrument.c: builds the second copy of mm.c, which lib/hooks/mm_instrumented.h describes.
 */

/* Writes instrumented.o in the recipe's folder. Returns why that could not be done, or NULL. */
const char *instrument_compile(const recipe_t *recipe, const mm_source_t *mm);

/* ---- build.c: compiles an allocator, or takes its objects from the cache. */

/* Set the first three fields, and those of the next that apply. */
typedef struct {
    const settings_t *settings;
    const facts_t *facts;
    const char *file;
    const char *name; /* for messages, if that is not `file` */
    bool at_32;
    bool is_shared;        /* for a shared library, which needs no second copy */
    bool is_plain;         /* with no second copy */
    bool is_passing;       /* not worth a place in the cache */
    bool is_brief;         /* the driver sums up the compiler's warnings, after its answer */
    bool on_course_memlib; /* with the course's memlib.c, in the place of ours */
    /* Gives a line for each of the course's rules that the file breaks. May be NULL. */
    char *(*find_broken_rules)(const mm_source_t *mm, const facts_t *facts, bool *is_whole);

    /* What link_program sets, if the file links only without its unused static functions. */
    bool is_bare;
    list_t stand_ins;     /* the names that those need, which the second copy gets from us */
    const char *left_out; /* the warning about it */

    /* What build_objects finds. */
    mm_source_t source;
    recipe_t recipe;
    list_t extras, objects;
    const char *no_copy;  /* why there is no second copy, or NULL */
    const char *warnings; /* the compiler's */
    char *broken_rules;
} build_t;

/* Fatal, after the compiler's messages, if the file does not compile. */
void build_objects(build_t *build);

/* Compiles another text for a build that was carried out, in the same way but with no second copy.
 */
build_t build_other_text(const build_t *built, const char *text, const char *folder);

/* ---- undefined.c: says where a file uses a name that the linker could not find. */

/* The names in the messages of GNU ld, lld or Apple's linker. */
list_t undefined_names(const char *messages);

/* One line for the user: where the name is used, and what may have been meant. */
char *undefined_describe(const build_t *build, const char *name);

/* ---- record.c: what a driver is told of the course and of the file. */

/* Whether the course builds for 32 bits, and this driver has 64 in their place. */
bool record_stands_in(const build_t *build);

/* C that defines mm_hook_record, which driver/run/course.c reads. */
char *record_code(const build_t *build);

/* ---- link.c: joins those objects to the driver, and to its record of the course. */

/* Links with some objects or, for NULL, with the library that the build calls for. Fatal if not. */
void link_program(build_t *build, const char *objects, const char *output);

/* Copies a program, with the folder of debugging data that Apple's tools put beside it. */
void link_copy_program(const char *from, const char *to);

/* Builds and links in a scratch folder. Returns the program's path. */
char *link_in_scratch(build_t *build);

#endif
