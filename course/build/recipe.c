#include "course/build/recipe.h"

#include <inttypes.h>

#include "course/csource/command.h"
#include "lib/base/text.h"
#include "lib/base/textfile.h"

void recipe_write(const recipe_t *recipe, uint64_t digest) {
    list_t words = {0};
    list_add(&words, recipe->path);
    list_add(&words, recipe->compile);
    list_add(&words, recipe->assemble);
    list_extend(&words, &recipe->sources);
    textfile_write(path_join(recipe->folder, "recipe"),
                   must_format("%s\n%" PRIx64 "\n", list_quoted(&words), digest));
}

recipe_t recipe_read(const char *folder) {
    const char *text = textfile_read(path_join(folder, "recipe"), NULL);
    list_t words = command_words(text ? text : "");
    if (words.count < 4) fatal("%s/recipe is damaged; run `make clean`", folder);
    recipe_t recipe = {folder, words.items[0], words.items[1], words.items[2], {0}};
    for (size_t i = 3; i < words.count; i++)
        list_add(&recipe.sources, words.items[i]);
    return recipe;
}

bool recipe_compile(const recipe_t *recipe, const char *compile, const list_t *sources,
                    const char *object, char **output) {
    char *commands = NULL;
    list_t parts = {0};
    for (size_t i = 0; i < sources->count; i++) {
        list_take(&parts, sources->count > 1 ? must_format("%s.%zu.o", object, i)
                                             : must_format("%s", object));
        text_add(&commands, "%s -c %s -o %s && ", compile, text_quoted(sources->items[i]),
                 text_quoted(parts.items[i]));
    }
    if (parts.count == 1) return command_run(output, "%s :", commands);
    return command_run(output, "%s %s -r -nostdlib %s -o %s", commands, recipe->assemble,
                       list_quoted(&parts), text_quoted(object));
}
