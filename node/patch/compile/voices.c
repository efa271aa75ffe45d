/* Gives each Synth as many Voice elements as its `voices` asks for, by copying those it has. */
#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"

static bool copy_element(Builder *builder, const Element *original, Element *parent)
{
    Document *document = &builder->patch->document;
    if (document->elements.count > PATCH_MAX_ELEMENTS) {
        return error_at(builder->error, original->source,
                        "too large: the limit is %d elements, counting each voice",
                        PATCH_MAX_ELEMENTS);
    }
    Element *copy = arena_allocate(builder->arena, 1, sizeof *copy);
    *copy = *original;
    copy->children = (List){0};
    document_append(document, builder->arena, parent, copy);
    bool copied = true;
    for (size_t i = 0; copied && i < original->children.count; i++) {
        copied = copy_element(builder, original->children.items[i], copy);
    }
    return copied;
}

static bool fill_synth(Builder *builder, Element *synth)
{
    List voices = {0};
    for (size_t i = 0; i < synth->children.count; i++) {
        Element *child = synth->children.items[i];
        if (names_equal(child->name, "Voice")) {
            list_add(builder->arena, &voices, child);
        }
    }
    if (voices.count == 0 || voices.count > PATCH_MAX_VOICES) {
        return error_at(builder->error, synth->source, "<Synth> needs 1 to %d of <Voice> in it",
                        PATCH_MAX_VOICES);
    }
    const Attribute *attribute = element_attribute(synth, "voices");
    double wanted = 0;
    if (attribute && !param_parse(params_find(SYNTH_SETTINGS, "voices"), attribute->value, &wanted,
                                  builder->error)) {
        return error_locate(builder->error, attribute->source);
    }
    bool copied = true;
    for (size_t count = voices.count; copied && (double)count < wanted; count++) {
        copied = copy_element(builder, voices.items[count % voices.count], synth);
    }
    return copied;
}

bool copy_voices(Builder *builder)
{
    const List *elements = &builder->patch->document.elements;
    bool copied = true;
    for (size_t i = 0; copied && i < elements->count; i++) {
        Element *element = elements->items[i];
        copied = !names_equal(element->name, "Synth") || fill_synth(builder, element);
    }
    return copied;
}
