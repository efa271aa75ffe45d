/* Any text as the attributes of a var, one to a line: value, mapin, curve, mapout, steps, convert.
 * What parses is also evaluated. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "node/patch/language/mapping.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const double VARIABLES[] = {0, 1, -0.5, 1e308};

static bool resolve(void *context, const char *name, size_t *place, Error *error)
{
    (void)context;
    assert(name[0] && strlen(name) <= EXPRESSION_MAX_NAME);
    *place = (unsigned char)name[0] % COUNT_OF(VARIABLES);
    return name[0] != 'z' || error_set(error, "no such variable");
}

static void add_attributes(Element *element, char *text, Arena *arena)
{
    static const char *const NAMES[] = {"value", "mapin", "curve", "mapout", "steps", "convert"};
    for (size_t i = 0; text && i < COUNT_OF(NAMES); i++) {
        const char *line = strsep(&text, "\n");
        Attribute *attribute = arena_allocate(arena, 1, sizeof *attribute);
        *attribute = (Attribute){.name = NAMES[i], .value = line, .source = {"fuzz", 1}};
        if (line[0]) {
            list_add(arena, &element->attributes, attribute);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Arena arena = {0};
    Element element = {.name = "var"};
    add_attributes(&element, arena_text(&arena, (const char *)bytes, size), &arena);

    size_t terms_left = 1000;
    Scope scope = {&arena, &terms_left, .resolve = resolve};
    Random random = {0};
    Inputs inputs = {.variables = VARIABLES, .random = &random};
    Error error = {""};
    const Expression *formula =
        expression_parse(span_of(element_text(&element, "value")), scope, &error);
    assert(formula || strncmp(error.message, "column ", strlen("column ")) == 0);
    double value = formula ? expression_value(formula, inputs) : 0.25;

    Mapping mapping = {0};
    if (mapping_read(&mapping, &element, scope, &error)) {
        double mapped = mapping_apply(&mapping, value, inputs);
        assert(isfinite(value) || !isfinite(mapped));
    } else {
        assert(strncmp(error.message, "fuzz:1: ", strlen("fuzz:1: ")) == 0);
    }
    arena_free(&arena);
    return 0;
}
