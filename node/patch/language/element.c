/* Looking things up in the tree. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/path.h"
#include "common/text.h"
#include "node/patch/language/xml.h"

#define CANNOT_OPEN "cannot open: "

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

bool attribute_is_list(const Attribute *attribute)
{
    static const char *const LISTS[] = {"mapin", "mapout", "steps", "curve", "times", "values",
                                        "real",  "imag",   "ADSR",  "map",   "peak"};
    for (size_t i = 0; i < COUNT_OF(LISTS); i++) {
        if (names_equal(attribute->name, LISTS[i])) {
            return true;
        }
    }
    return false;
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
    char *written = arena_own(arena, path_beside(attribute->source.file, attribute->value), free);
    const char *path = NULL;
    struct stat status;
    Error cause;
    if (strstr(attribute->value, "://")) {
        error_set(error, "a node fetches nothing; copy the file next to the patch");
    } else if (!(path = arena_own(arena, path_find(written, &cause), free))) {
        const char *reason = strstr(cause.message, CANNOT_OPEN);
        error_set(error, "cannot read %s: %s", written,
                  reason ? reason + strlen(CANNOT_OPEN) : cause.message);
    } else if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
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

void document_append(Document *document, Arena *arena, Element *parent, Element *child)
{
    child->index = document->elements.count;
    child->parent = parent;
    child->place = parent->children.count;
    list_add(arena, &document->elements, child);
    list_add(arena, &parent->children, child);
}

const Element *element_closest(const Element *element, const char *name)
{
    while (element && !names_equal(element->name, name)) {
        element = element->parent;
    }
    return element;
}

const Element *element_inside(const Element *element, const char *name)
{
    const Element *found = NULL;
    for (size_t i = 0; !found && i < element->children.count; i++) {
        const Element *child = element->children.items[i];
        found = names_equal(child->name, name) ? child : element_inside(child, name);
    }
    return found;
}

typedef struct {
    const char *selector;
    const Element *same_file_as; /* or NULL for any file */
    Arena *arena;
    List *found;
} Search;

static void search_in(const Search *search, const Element *outer)
{
    const char *selector = search->selector;
    for (size_t i = 0; i < outer->children.count; i++) {
        Element *element = outer->children.items[i];
        bool matches = selector[0] == '#'   ? has_word(element_text(element, "id"), selector + 1)
                       : selector[0] == '.' ? has_word(element_text(element, "class"), selector + 1)
                                            : names_equal(element->name, selector);
        if (matches &&
            (!search->same_file_as || element->inclusion == search->same_file_as->inclusion)) {
            list_add(search->arena, search->found, element);
        }
        search_in(search, element);
    }
}

void document_select(const Document *document, Arena *arena, const Element *from,
                     const char *selector, List *found)
{
    const Element *voice = element_closest(from, "Voice");
    if (voice) {
        search_in(&(Search){selector, NULL, arena, found}, voice);
    }
    if (found->count == 0) {
        search_in(&(Search){selector, from, arena, found}, document->elements.items[0]);
    }
    for (; from && found->count == 0; from = from->parent) {
        search_in(&(Search){selector, NULL, arena, found}, from);
    }
}
