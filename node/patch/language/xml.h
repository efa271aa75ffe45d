/* A patch's XML as a tree, with its includes in place. No entity is ever read from elsewhere. */
#pragma once

#include "common/error.h"
#include "node/patch/arena.h"

typedef struct {
    const char *name, *value;
    Source source;
    bool used; /* something has asked for it */
} Attribute;

typedef struct Element {
    const char *name;
    Source source;
    size_t index;      /* in Document.elements */
    size_t place;      /* among its parent's children */
    size_t inclusion;  /* shared by the elements that one include brought; 0 in the main file */
    Source stray_text; /* where words stand between its children; line 0 when none do */
    List attributes;
    List children;
    struct Element *parent;
} Element;

typedef struct {
    /* In the order of the text. The first is a root of our own around what the main file holds,
     * which may therefore be a fragment with several outermost elements. */
    List elements;
} Document;

bool document_read(Document *document, Arena *arena, const char *path, Error *error);

/* Adds the elements that "#id" or ".class" names: those in the same file as `from`, or where there
 * are none, those in all files. */
void document_select(const Document *document, Arena *arena, const Element *from,
                     const char *selector, List *found);

/* Finds an attribute in any letter case and marks it as used. NULL when there is none. */
Attribute *element_attribute(const Element *element, const char *name);

/* The same on the element or else the nearest one around it. */
Attribute *element_inherited(const Element *element, const char *name);

/* The attribute's value, or "". */
const char *element_text(const Element *element, const char *name);

/* Puts the attribute's place and text before the message that is in `error`. Returns false. */
bool attribute_blame(const Attribute *attribute, Error *error);

/* The file that an attribute names, seen from the file that holds the attribute. NULL with an error
 * for an address on a network, or anything but an ordinary file. */
const char *attribute_path(const Attribute *attribute, Arena *arena, Error *error);
