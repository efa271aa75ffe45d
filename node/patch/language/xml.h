/* A patch's XML as a tree, with its includes in place. No entity is ever read from elsewhere. */
#pragma once

#include "common/error.h"
#include "node/patch/arena.h"

typedef struct {
    const char *name, *value;
    Source source;
    bool used;      /* something has asked for it */
    bool from_file; /* its value is a list that was read from the file that it named */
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

/* Makes an element its parent's last child. */
void document_append(Document *document, Arena *arena, Element *parent, Element *child);

/* Adds the elements that "#id", ".class" or an element's name stands for: those in the same Voice
 * as `from`, or else in the same file, or else the nearest in any file. */
void document_select(const Document *document, Arena *arena, const Element *from,
                     const char *selector, List *found);

/* The element itself or the nearest one around it that has this name; or NULL. */
const Element *element_closest(const Element *element, const char *name);

/* The first element of this name at any depth inside it; or NULL. */
const Element *element_inside(const Element *element, const char *name);

/* Finds an attribute in any letter case and marks it as used. NULL when there is none. */
Attribute *element_attribute(const Element *element, const char *name);

/* The same on the element or else the nearest one around it. */
Attribute *element_inherited(const Element *element, const char *name);

/* The attribute's value, or "". */
const char *element_text(const Element *element, const char *name);

/* Whether its name is that of a list of numbers. */
bool attribute_is_list(const Attribute *attribute);

/* Puts the attribute's place and text before the message that is in `error`. Returns false. */
bool attribute_blame(const Attribute *attribute, Error *error);

/* The file that an attribute names, seen from the file that holds the attribute. NULL with an error
 * for an address on a network, or anything but an ordinary file. */
const char *attribute_path(const Attribute *attribute, Arena *arena, Error *error);
