/* Looking things up in the tree. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/text.h"
#include "node/patch/language/xml.h"

enum { LONGEST_QUOTE = 80 };

Attribute *element_attribute(const Element *element, const char *name)
{
    for (size_t i = 0; i < element->attributes.count; i++) {
        Attribute *attribute = element->attributes.items[i];
        if (names_equal(attribute->name, name)) {
            attribute->used = true;
            return attribute;
        }
    }
    return NULL;
}

Attribute *element_inherited(const Element *element, const char *name)
{
    Attribute *attribute = NULL;
    for (; element && !attribute; element = element->parent) {
        attribute = element_attribute(element, name);
    }
    return attribute;
}

const char *element_text(const Element *element, const char *name)
{
    const Attribute *attribute = element_attribute(element, name);
    return attribute ? attribute->value : "";
}

bool attribute_blame(const Attribute *attribute, Error *error)
{
    const char *value = attribute->value;
    size_t length = strnlen(value, LONGEST_QUOTE);
    while (length > 0 && (value[length] & 0xc0) == 0x80) {
        length--; /* to the start of a UTF-8 character */
    }
    Error cause = *error;
    return error_at(error, attribute->source, "%s=\"%.*s%s\": %s", attribute->name, (int)length,
                    value, value[length] ? "..." : "", cause.message);
}

const char *attribute_path(const Attribute *attribute, Arena *arena, Error *error)
{
    char *path = arena_own(arena, path_beside(attribute->source.file, attribute->value), free);
    struct stat status;
    if (strstr(attribute->value, "://")) {
        error_set(error, "a node fetches nothing; copy the file next to the patch");
    } else if (stat(path, &status) != 0) {
        error_set(error, "cannot read %s: %s", path, strerror(errno));
    } else if (!S_ISREG(status.st_mode)) {
        error_set(error, "%s is not an ordinary file", path);
    } else {
        return path;
    }
    attribute_blame(attribute, error);
    return NULL;
}

static bool has_word(const char *words, const char *word)
{
    size_t length = strlen(word);
    for (; *words; words += strspn(words, " ,")) {
        size_t found = strcspn(words, " ,");
        if (found == length && strncmp(words, word, length) == 0) {
            return true;
        }
        words += found;
    }
    return false;
}

void document_select(const Document *document, Arena *arena, const Element *from,
                     const char *selector, List *found)
{
    const List *elements = &document->elements;
    for (int anywhere = 0; anywhere < 2 && found->count == 0 && selector[1]; anywhere++) {
        for (size_t i = 0; i < elements->count; i++) {
            Element *element = elements->items[i];
            if ((anywhere || element->inclusion == from->inclusion) &&
                has_word(element_text(element, selector[0] == '#' ? "id" : "class"),
                         selector + 1)) {
                list_add(arena, found, element);
            }
        }
    }
}
