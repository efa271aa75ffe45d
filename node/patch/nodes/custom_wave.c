#include "node/patch/nodes/custom_wave.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "node/patch/language/items.h"
#include "node/patch/limits.h"

#define LARGEST_AMPLITUDE 1e9

/* What the copies of a voice share. */
typedef struct {
    const Attribute *type;
    const Wavetable *table;
} KnownWave;

bool is_wave_file(const char *type)
{
    const char *ending = strrchr(type, '.');
    return ending && (strcasecmp(ending, ".json") == 0 || strcasecmp(ending, ".js") == 0);
}

static void store(float *amplitudes, size_t harmonic, double value)
{
    if (harmonic <= WAVE_HARMONICS) {
        amplitudes[harmonic] = (float)clamp(value, -LARGEST_AMPLITUDE, LARGEST_AMPLITUDE);
    }
}

static bool read_array(const json_t *array, float *amplitudes)
{
    bool read = json_is_array(array);
    for (size_t i = 0; read && i < json_array_size(array); i++) {
        read = json_is_number(json_array_get(array, i));
        store(amplitudes, i, json_number_value(json_array_get(array, i)));
    }
    return read;
}

static bool read_file(Builder *builder, const Attribute *type, Harmonics *harmonics)
{
    const char *path = attribute_path(type, builder->arena, builder->error);
    if (!path) {
        return false;
    }
    char *text = text_read_file(path, PATCH_MAX_BYTES, builder->error);
    if (!text) {
        return attribute_blame(type, builder->error);
    }
    json_error_t fault;
    json_t *wave = json_loads(text, JSON_DECODE_INT_AS_REAL, &fault);
    bool read = read_array(json_object_get(wave, "real"), harmonics->real) &&
                read_array(json_object_get(wave, "imag"), harmonics->imag);
    error_at(builder->error, (Source){path, wave ? 1 : fault.line},
             "%s; accepted: {\"real\": [NUMBERS], \"imag\": [NUMBERS]}",
             wave ? "this is no wave" : fault.text);
    json_decref(wave);
    free(text);
    return read || attribute_blame(type, builder->error);
}

static bool read_attribute(Builder *builder, const Element *element, const Attribute *attribute,
                           float *amplitudes)
{
    if (!attribute) {
        return true;
    }
    List items = {0};
    Cell asker = {.element = element, .source = attribute->source};
    bool read =
        items_parse(span_of(attribute->value), scope_of(builder, &asker), &items, builder->error);
    builder->reading = NULL;
    for (size_t i = 0; read && i < items.count; i++) {
        double value = 0;
        read = (expression_is_constant(items.items[i], &value) && isfinite(value)) ||
               error_set(builder->error, "a wave cannot follow a variable; accepted: numbers");
        store(amplitudes, i, value);
    }
    return read || attribute_blame(attribute, builder->error);
}

static bool read_attributes(Builder *builder, const Element *element, Harmonics *harmonics)
{
    const Attribute *real = element_attribute(element, "real");
    const Attribute *imag = element_attribute(element, "imag");
    return (real || imag ||
            error_at(builder->error, element->source,
                     "a custom wave needs imag=\"0, 1, 0.5\" for its sines, or real for its "
                     "cosines")) &&
           read_attribute(builder, element, real, harmonics->real) &&
           read_attribute(builder, element, imag, harmonics->imag);
}

const Wavetable *custom_wave_read(Builder *builder, const Element *element)
{
    const Attribute *type = element_attribute(element, "type");
    for (size_t i = 0; i < builder->waves.count; i++) {
        const KnownWave *known = builder->waves.items[i];
        if (known->type == type) {
            return known->table;
        }
    }
    if (builder->waves.count == PATCH_MAX_WAVES) {
        error_at(builder->error, element->source, "too large: the limit is %d custom waves",
                 PATCH_MAX_WAVES);
        return NULL;
    }
    Harmonics harmonics = {0};
    if (!(is_wave_file(type->value) ? read_file(builder, type, &harmonics)
                                    : read_attributes(builder, element, &harmonics))) {
        return NULL;
    }
    KnownWave *known = arena_allocate(builder->arena, 1, sizeof *known);
    *known = (KnownWave){type, wavetable_of(&harmonics, builder->arena)};
    list_add(builder->arena, &builder->waves, known);
    return known->table;
}
