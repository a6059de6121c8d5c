/*
 * class.h - who handed in what. docs/grading.md is the manual. Nothing here builds or runs a file.
 *
 *   download_read, choose_files   the download as a whole, and one file for each student
 *   roster_read, join_roster      the roster as a table, and one row for each of its students
 *   ledger_check                  whether any entry or any student has been lost
 *   gradebook_open, ..._print     the marks, in the roster's own form
 */
#ifndef CLASS_CLASS_H
#define CLASS_CLASS_H

#include "course/csource/csource.h"

#define NO_INDEX SIZE_MAX

/* What the course has handed out. */
enum { KNOWN_FILES = 3 };
typedef struct {
    const char *file_name, *malloc_name; /* such as mm.c and mm_malloc */
    list_t header_folders;
    const char *folder; /* NULL if the course has only a record */

    /* The files that are no student's work, with what each is called. */
    uint64_t fingerprints[KNOWN_FILES];
    const char *names[KNOWN_FILES];
} handout_t;

/* Where two explain a download equally well, the earlier one is taken. */
typedef enum {
    PLATFORM_MOODLE,
    PLATFORM_BLACKBOARD,
    PLATFORM_AUTOLAB,
    PLATFORM_GRADESCOPE,
    PLATFORM_CANVAS,
    PLATFORM_BOOK,
    PLATFORM_CLASSROOM,
    PLATFORM_PLAIN,
    PLATFORMS
} platform_t;

/* What a platform's name for an entry says. A text that it does not give is "". */
typedef struct {
    platform_t platform;
    const char *owner; /* tells the students of a download apart */
    const char *name, *id;
    const char *file; /* what the student called it */
    const char *kind; /* for an entry that the platform wrote, such as "a typed answer" */
    uint64_t version; /* a later one is larger */
    bool is_late;
} label_t;

typedef enum { FATE_UNKNOWN, FATE_MARKED, FATE_OLDER, FATE_EXTRA, FATE_LEFT_OUT, FATES } fate_t;

/* A file or a folder at the top of a download. */
typedef struct {
    const char *name, *path;
    label_t label;
    fate_t fate;
    const char *remark; /* why it has that fate, or NULL */
    bool is_clutter;    /* it is left out, and cannot be anybody's work */
} entry_t;

/* A student of the roster, or another of its rows that is about somebody. */
typedef struct {
    size_t row; /* in the roster's table */
    const char *name, *id, *group;
    const char *late;   /* "yes", "no", or "" if the roster does not say */
    const char *doubt;  /* that the roster itself gives cause for, or NULL */
    bool is_student;    /* and not staff, or a test student */
    bool has_handed_in; /* the roster says so */
    size_t first;       /* the index of the person that this row repeats, or else its own */
} person_t;

/* A row of the table of marks. The members of a group share `entries`. */
typedef struct {
    const char *name, *id, *email, *group;
    const char *late; /* "yes", "no", or "" if the platform does not say */
    entry_t **entries;
    size_t entry_count, entry_capacity;
    const person_t *person; /* on the roster, or NULL */

    const char *file;    /* the one to mark, as the download calls it; or NULL and ... */
    const char *absence; /* ... why there is none */
    const char *folder;  /* a scratch folder with that file as mm.c, and with those that it needs */
    list_t helpers;      /* the C files there that are compiled with it */
    list_t others;       /* the student's other allocators */
    list_t doubts;
    double mark;
} student_t;

typedef struct {
    platform_t platform;
    const char *reason; /* why that platform, as the end of a sentence */
    entry_t *entries;
    size_t entry_count, entry_capacity;
    student_t *students;
    size_t count, capacity;
} class_t;

/* ---- students.c: the rows of a class. */

/* Appends a student who has handed in nothing. Pointers to the others may no longer hold. */
student_t *students_add(class_t *class, const char *name);

/* Appends another member of a student's group, with the same files and doubts. */
student_t *students_add_member(class_t *class, size_t index);

void students_give_entry(student_t *student, entry_t *entry);
PRINTF_LIKE(2) void students_doubt(student_t *student, const char *format, ...);

/* The first few of some names, and how many more there are. */
char *students_few(const list_t *names);

/* ---- encoding.c: text as spreadsheets and editors save it. */

bool encoding_is_utf16(const char *bytes, size_t size);

/* UTF-8, UTF-16 or Windows-1252 as UTF-8, with any byte order mark. NULL if it is no text. */
char *encoding_decode(const char *bytes, size_t size);

void encoding_put(uint32_t code, FILE *out);

/* ---- names.c: compares people's names. */

/* A name's letters and digits, in lower case and without accents. */
char *names_key(const char *name);

/* Whether a text's key is one of some words, each of which stands between spaces. */
bool names_is_among(const char *text, const char *words);

/* The keys of a name that starts from each of its words, as "Doe, Jane" may be "Jane Doe". */
list_t names_keys(const char *name);

/* Whether a download's name could be one on the roster. This only confirms an id. */
bool names_agree(const char *in_download, const char *on_roster);

/* ---- csv.c: tables as text. */

#define CSV_BOM "\357\273\277"

typedef struct {
    list_t cells; /* as they stand, but without their quotes */
    size_t line;
} csv_row_t;

typedef struct {
    csv_row_t *rows; /* but for empty ones and comments */
    size_t count, capacity;
    char separator;
    bool has_bom;
} csv_t;

/* Fatal if the file cannot be read, or is no table. */
csv_t csv_read(const char *path);

/* A cell without the blanks around it, or "" if there is no such cell. */
const char *csv_cell(const csv_row_t *row, size_t column);

/* Prints a cell, in quotes if it needs them, and then a separator or a line's end. */
void csv_print(const char *text, char after, FILE *out);

/* The same on one line, and so that no spreadsheet takes it for a formula. */
void csv_print_text(const char *text, char after, FILE *out);

/* ---- zip.c: looks at a zip archive's names, before unzip does. */

typedef struct {
    const char *path;     /* of the archive, or of a copy whose names unzip will not garble */
    const char *repeated; /* a name that two files have, or NULL */
} zip_t;

zip_t zip_prepare(const char *path);

/* ---- archive.c: unpacks with the system's tar and unzip, into a scratch folder. */

/* The length of a name without an archive's extension, or 0 if it has none. */
size_t archive_stem(const char *name);

/* Returns the new folder, or NULL and why not. It is fatal if the program for it is missing. */
char *archive_unpack(const char *path, const char *name, uint64_t mib_max, message_t *why);

/* ---- source.c: a C file that a student handed in. */

/* Its text, or NULL if it is too large or no text. */
char *source_read(const char *path, bool *is_utf16);

/* The name without a .txt after its .c. */
const char *source_name(const char *name);

bool source_defines_malloc(const char *text, const handout_t *handout);

/* The names between quotes in its #include lines. */
list_t source_includes(const char *text);

/* The number in a name such as `mm (2).c`, mm-2.c or mm2.c; 0 for mm.c, and -1 for any other. */
int source_copy_number(const char *name, const handout_t *handout);

/* ---- layout.c: how each platform names the entries of a download. */

const char *layout_title(platform_t platform);

/* The platform that --platform names. Fatal if there is none. */
platform_t layout_named(const char *word);

/* Whether each version that a platform gives is a whole submission. */
bool layout_has_attempts(platform_t platform);

/* Whether any platform gives an entry such a name. */
bool layout_is_known(const char *name);

/* Decides the platform, unless one is given, and labels each entry that is not left out. */
void layout_decide(class_t *class, const char *folder, const handout_t *handout);

/* ---- gradescope.c: the names that Gradescope keeps beside its export. */

#define GRADESCOPE_NAMES "submission_metadata.yml"

/* Names each student, and gives each member of a group a row. */
void gradescope_read_names(class_t *class, const char *path);

/* ---- download.c: from a folder or an archive to its students. */

/* `platform` is PLATFORMS to have it decided. `ours` are paths that may lie among the entries. */
class_t download_read(const char *download, platform_t platform, const handout_t *handout,
                      const list_t *ours);

/* One student, who has handed in a file or all that a folder holds. */
class_t download_single(const char *path);

/* ---- twins.c: finds files that are the same but for names, comments and spacing. */

/* Equal for such files. */
uint64_t twins_fingerprint(const char *text);

/* What a file that is no student's work is called, or NULL. */
const char *twins_known_name(const handout_t *handout, const char *text);

/* Adds a doubt to each student whose file has a twin, or is a known one. */
void twins_flag(class_t *class, const handout_t *handout);

/* ---- choose.c: chooses each student's file, and gives each of their entries its fate. */

void choose_files(class_t *class, const handout_t *handout);

/* ---- columns.c: finds a roster's titles, its platform, and what each column holds. */

typedef enum { COLUMN_OTHER, COLUMN_NAME, COLUMN_ID, COLUMN_EMAIL } column_t;

typedef struct {
    const char *path;
    csv_t table;
    platform_t platform;     /* whose export it is, or PLATFORM_PLAIN */
    const csv_row_t *titles; /* NULL if there are none */
    column_t *columns;
    size_t width;
    size_t own_id; /* the column with the ids of Canvas's or Moodle's download, or NO_INDEX */
    person_t *people;
    size_t count;
    list_t skipped; /* each row that is no student, with its line */
} roster_t;

/* Fills in all from `platform` to `own_id`, for a table that has rows. */
void columns_decide(roster_t *roster);

/* The column with a title, in either case, or NO_INDEX. */
size_t columns_find(const roster_t *roster, const char *title);

/* Whether most of a column's cells below the titles pass a test. Empty ones do not count. */
bool columns_is_mostly(const roster_t *roster, size_t column, bool (*test)(const char *text));

/* Whether a text has one of some words, each of which stands between spaces. */
bool columns_has_word(const char *text, const char *words);

/* ---- roster.c: finds the students among a roster's rows. */

/* Fatal if it has no students, or a row that cannot be read. */
roster_t roster_read(const char *path);

/* Whether a person is a student, and is not repeated from an earlier row. */
bool roster_gets_row(const roster_t *roster, size_t index);

/* A sentence on what the roster was taken for. */
char *roster_describe(const roster_t *roster);

/* ---- join.c: gives each student of the roster one row, with their own file or with none. */

void join_roster(class_t *class, const roster_t *roster);

/* ---- ledger.c: what has become of each entry. */

/* Whether each entry has one fate, and each student one row. The roster may be NULL. */
bool ledger_check(const class_t *class, const roster_t *roster, message_t *why);

/* The sum, as a sentence. */
char *ledger_describe(const class_t *class);

/* Prints a class's entries as a table. */
void ledger_print(const void *data, FILE *out);

/* ---- gradebook.c: the roster again, with the marks in it, for Canvas or Moodle to import. */

typedef struct {
    const roster_t *roster;
    const class_t *class;
    size_t column;
    double most; /* the assignment's points, or 0 if the roster does not give them */
    bool has_decimal_comma;
} gradebook_t;

/* Finds the assignment's column, or says why not. A `title` that is not there is fatal. */
bool gradebook_open(gradebook_t *gradebook, const char *title, message_t *why);

/* Adds a doubt where a mark would undo what staff have entered. */
void gradebook_flag(const gradebook_t *gradebook, class_t *class);

/* What goes into the file, as sentences. */
char *gradebook_describe(const gradebook_t *gradebook);

void gradebook_print(const void *data, FILE *out);

#endif
