/* What does not stop a patch from playing, but that its author should hear of. */
#include <stdarg.h>
#include <string.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"
#include "node/patch/play/senses.h"

void add_warning(Builder *builder, Source source, const char *format, ...)
{
    List *warnings = &builder->patch->warnings;
    Error warning = {"there are more warnings than are shown"};
    if (warnings->count < PATCH_MAX_WARNINGS) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(warning.message, sizeof warning.message, format, arguments);
        va_end(arguments);
    }
    error_locate(&warning, source);
    /* A file may be included many times, and a voice copied. */
    for (size_t i = 0; i < warnings->count; i++) {
        if (strcmp(warnings->items[i], warning.message) == 0) {
            return;
        }
    }
    if (warnings->count <= PATCH_MAX_WARNINGS) {
        list_add(builder->arena, warnings, arena_format(builder->arena, "%s", warning.message));
    }
}

/* The name so far that a misspelt one is most likely meant to be. */
typedef struct {
    const char *written, *meant;
    size_t distance;
} Guess;

static Guess guess_at(const char *written)
{
    size_t length = strlen(written);
    return (Guess){written, NULL, length <= 2 ? 1 : length <= 5 ? 2 : 3};
}

static void consider(Guess *guess, const char *name)
{
    size_t distance = names_distance(guess->written, name);
    if (distance < guess->distance) {
        *guess = (Guess){guess->written, name, distance};
    }
}

static void warn_of_input(Builder *builder, const Cell *input)
{
    Guess guess = guess_at(input->name);
    for (size_t i = 0; i < builder->patch->cells.count; i++) {
        const Cell *cell = builder->patch->cells.items[i];
        if (cell->kind == CELL_VARIABLE && strcmp(cell->name, input->name) == 0) {
            add_warning(
                builder, input->source,
                "$%s is an outside input here: the <var> at %s:%d is seen only inside its <%s>",
                input->name, cell->source.file, cell->source.line, cell->element->parent->name);
            return;
        }
        /* What is worked out from an input is not what its name was meant to be. */
        if (cell->kind == CELL_VARIABLE && cell->element != input->element) {
            consider(&guess, cell->name);
        }
    }
    for (size_t i = 0; i < BUILT_IN_COUNT; i++) {
        consider(&guess, BUILT_INS[i].name);
    }
    if (guess.meant) {
        add_warning(builder, input->source, "$%s is an outside input; did you mean $%s?",
                    input->name, guess.meant);
    }
}

/* Those that are for XML tools, and those that only matter when something refers to them. */
static bool needs_no_use(const char *name)
{
    return strncmp(name, "xmlns", strlen("xmlns")) == 0 || strncmp(name, "xsi:", 4) == 0 ||
           names_equal(name, "version") || names_equal(name, "id") || names_equal(name, "class");
}

static void warn_of_attribute(Builder *builder, const Element *element, const Attribute *attribute)
{
    static const char *const OF_VALUES[] = {"value", "mapin", "mapout",
                                            "curve", "steps", "convert"};
    static const char *const OF_SOUND[] = {"gain", "output", "timeUnit", "transitionTime"};
    const Part *part = part_of(builder, element);
    Guess guess = guess_at(attribute->name);
    if (part_has_sound(part)) {
        for (size_t i = 0; i < part->core->params.count; i++) {
            consider(&guess, part->core->params.items[i].name);
        }
        for (size_t i = 0; i < COUNT_OF(OF_SOUND); i++) {
            consider(&guess, OF_SOUND[i]);
        }
    } else {
        for (size_t i = 0; i < COUNT_OF(OF_VALUES); i++) {
            consider(&guess, OF_VALUES[i]);
        }
    }
    const char *hint = !guess.meant ? ""
                       : guess.distance == 0
                           ? "; it is given twice"
                           : arena_format(builder->arena, "; did you mean %s?", guess.meant);
    add_warning(builder, attribute->source, "%s on <%s> means nothing on a node, and is ignored%s",
                attribute->name, element->name, hint);
}

void warn_of_leftovers(Builder *builder)
{
    const Patch *patch = builder->patch;
    for (size_t i = 0; i < patch->inputs.count; i++) {
        warn_of_input(builder, patch->inputs.items[i]);
    }
    for (size_t i = 0; i < patch->document.elements.count; i++) {
        const Element *element = patch->document.elements.items[i];
        for (size_t j = 0; j < element->attributes.count; j++) {
            const Attribute *attribute = element->attributes.items[j];
            if (!attribute->used && !needs_no_use(attribute->name) &&
                patch->warnings.count <= PATCH_MAX_WARNINGS) {
                warn_of_attribute(builder, element, attribute);
            }
        }
        if (element->stray_text.line) {
            add_warning(builder, element->stray_text, "text between elements is ignored");
        }
    }
}
