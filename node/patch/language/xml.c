#include "node/patch/language/xml.h"

#include <stdlib.h>
#include <string.h>

#define XML_DTD /* makes expat.h declare its limits on entity growth */
#include <expat.h>

#include "common/text.h"
#include "node/patch/language/slips.h"
#include "node/patch/limits.h"

/* Expat 2.9 replaced these, whose results are too narrow on some machines. */
#if XML_MAJOR_VERSION == 2 && XML_MINOR_VERSION < 9
#define XML_GetCurrentLineNumber64 XML_GetCurrentLineNumber
#define XML_GetCurrentByteIndex64 XML_GetCurrentByteIndex
#endif

/* Expat wants one outermost element, so each file's body is fed to it between these. */
static const char WRAPPER_START[] = "<shoal-file>";
static const char WRAPPER_END[] = "</shoal-file>";
static const char SPACES[] = " \t\n";

/* What the files of one patch share. */
typedef struct {
    Document *document;
    Arena *arena;
    Error *error;
    size_t file_bytes, expanded_bytes, inclusions, entities;
} Reader;

/* One file that is being read. */
typedef struct File {
    Reader *reader;
    const struct File *includer;
    const char *path, *real_path;
    const char *text;
    size_t body; /* where its first element starts */
    size_t inclusion;
    XML_Parser parser;
    Element *top, *open; /* the element that takes its outermost ones, and the innermost open one */
    Element *include;    /* an <include> whose end tag is still to come */
    bool wrapped, failed;
} File;

static bool read_file(Reader *reader, const File *includer, const char *path, Element *parent,
                      Source named_at);

static Source here(const File *file)
{
    return (Source){file->path, (int)XML_GetCurrentLineNumber64(file->parser)};
}

static void stop(File *file)
{
    file->failed = true;
    XML_StopParser(file->parser, XML_FALSE);
}

static bool within(const File *file, size_t amount, size_t limit, const char *what)
{
    return amount <= limit ||
           error_at(file->reader->error, here(file), "too large: the limit is %zu %s", limit, what);
}

/* The text of the tag at hand. For one that came out of an entity, it starts with '&'. */
static const char *current_tag(const File *file)
{
    return file->text + XML_GetCurrentByteIndex64(file->parser) - strlen(WRAPPER_START);
}

/* Expat gives only the line of a tag, and tags often take a line for each attribute. */
static Source attribute_source(const File *file, size_t index)
{
    Source source = here(file);
    const char *tag = current_tag(file);
    if (*tag != '<' || (int)(2 * index) >= XML_GetSpecifiedAttributeCount(file->parser)) {
        return source;
    }
    const char *quote = strpbrk(tag, "\"'");
    for (size_t i = 0; i < index; i++) {
        quote = strpbrk(strchr(quote + 1, *quote) + 1, "\"'");
    }
    for (; tag < quote; tag++) {
        source.line += *tag == '\n';
    }
    return source;
}

static bool add_attributes(const File *file, Element *element, const char **pairs)
{
    Reader *reader = file->reader;
    for (size_t i = 0; pairs[2 * i]; i++) {
        const char *name = pairs[2 * i];
        const char *value = pairs[2 * i + 1];
        reader->expanded_bytes += strlen(name) + strlen(value);
        if (!within(file, i + 1, PATCH_MAX_ATTRIBUTES, "attributes on an element") ||
            !within(file, reader->expanded_bytes, PATCH_MAX_BYTES, "bytes, entities expanded")) {
            return false;
        }
        Attribute *attribute = arena_allocate(reader->arena, 1, sizeof *attribute);
        attribute->name = arena_text(reader->arena, name, strlen(name));
        attribute->value = text_trim(arena_text(reader->arena, value, strlen(value)));
        attribute->source = attribute_source(file, i);
        list_add(reader->arena, &element->attributes, attribute);
    }
    return true;
}

static bool adopt(File *file, Element *element)
{
    size_t depth = 1;
    for (const Element *outer = file->open; outer->parent; outer = outer->parent) {
        depth++;
    }
    element->inclusion = file->inclusion;
    document_append(file->reader->document, file->reader->arena, file->open, element);
    file->open = element;
    return within(file, depth, PATCH_MAX_DEPTH, "levels of nesting in depth") &&
           within(file, element->index, PATCH_MAX_ELEMENTS, "elements");
}

static bool overrides(const Element *include, const char *name)
{
    for (size_t i = 0; i < include->attributes.count; i++) {
        const Attribute *attribute = include->attributes.items[i];
        if (names_equal(attribute->name, name)) {
            return true;
        }
    }
    return false;
}

/* What else an <include> says goes to the element that it brought, and wins over its own. */
static void pass_attributes(Arena *arena, const Element *include, Element *brought)
{
    List passed = {0};
    for (size_t i = 0; i < include->attributes.count; i++) {
        list_add(arena, &passed, include->attributes.items[i]);
    }
    for (size_t i = 0; i < brought->attributes.count; i++) {
        Attribute *own = brought->attributes.items[i];
        if (!overrides(include, own->name)) {
            list_add(arena, &passed, own);
        }
    }
    brought->attributes = passed;
}

static bool holds_only_variables(const Element *element)
{
    size_t count = 0;
    for (size_t i = 0; i < element->children.count; i++) {
        const Element *child = element->children.items[i];
        count += names_equal(child->name, "var") && child->children.count == 0;
    }
    return names_equal(element->name, "Audio") && count > 0 && count == element->children.count;
}

/* A file of variables is included for their sake, so its root must not hide them. The root and its
 * children are the last elements that were read. */
static void drop_root(Reader *reader, const Element *root)
{
    List *elements = &reader->document->elements;
    elements->count = root->index;
    root->parent->children.count--;
    for (size_t i = 0; i < root->children.count; i++) {
        document_append(reader->document, reader->arena, root->parent, root->children.items[i]);
    }
}

static bool include_file(File *file, Element *include)
{
    Reader *reader = file->reader;
    Attribute *href = element_attribute(include, "href");
    href = href ? href : element_attribute(include, "src");
    if (!href) {
        return error_at(reader->error, include->source, "<include> needs href=\"FILE\"");
    }
    file->include = include;
    const List *siblings = &file->open->children;
    size_t before = siblings->count;
    const char *path = attribute_path(href, reader->arena, reader->error);
    if (!path || !within(file, ++reader->inclusions, PATCH_MAX_INCLUDES, "includes") ||
        !read_file(reader, file, path, file->open, href->source)) {
        return false;
    }
    href->name = "href"; /* so that a src is not taken for that of a sound */
    if (siblings->count == before + 1 && holds_only_variables(siblings->items[before])) {
        drop_root(reader, siblings->items[before]);
    } else if (siblings->count == before + 1) {
        pass_attributes(reader->arena, include, siblings->items[before]);
    } else if (include->attributes.count > 1) {
        return error_at(reader->error, include->source,
                        "%s has several outermost elements, so its <include> takes only href; put "
                        "the rest on a <Chain> or <Mixer> around it",
                        path);
    }
    return true;
}

static bool start_element(File *file, const char *name, const char **attributes)
{
    Arena *arena = file->reader->arena;
    if (file->include) {
        return error_at(file->reader->error, here(file), "<%s> cannot stand inside <include>",
                        name);
    }
    Element *element = arena_allocate(arena, 1, sizeof *element);
    element->name = arena_text(arena, name, strlen(name));
    element->source = here(file);
    bool is_include = names_equal(name, "include") || names_equal(name, "xi:include");
    return add_attributes(file, element, attributes) &&
           (is_include ? include_file(file, element) : adopt(file, element));
}

static void on_start(void *data, const char *name, const char **attributes)
{
    File *file = data;
    if (!file->wrapped) {
        file->wrapped = true;
    } else if (!file->failed && !start_element(file, name, attributes)) {
        stop(file);
    }
}

static void on_end(void *data, const char *name)
{
    (void)name;
    File *file = data;
    if (file->include) {
        file->include = NULL;
    } else if (file->open != file->top) {
        file->open = file->open->parent;
    }
}

static void on_text(void *data, const char *text, int length)
{
    File *file = data;
    for (int i = 0; i < length && file->open->stray_text.line == 0; i++) {
        if (!strchr(SPACES, text[i])) {
            file->open->stray_text = here(file);
        }
    }
}

static void on_entity(void *data, const char *name, int is_parameter, const char *value, int length,
                      const char *base, const char *system, const char *public,
                      const char *notation)
{
    (void)is_parameter, (void)length, (void)base, (void)system, (void)public, (void)notation;
    File *file = data;
    if (!value) {
        error_at(file->reader->error, here(file),
                 "the entity '%s' is external, and those are never read; use <include>", name);
        stop(file);
    } else if (!within(file, ++file->reader->entities, PATCH_MAX_ENTITIES, "entities")) {
        stop(file);
    }
}

static XML_Parser parser_new(File *file)
{
    XML_Parser parser = XML_ParserCreate("UTF-8"); /* whatever it declares, it has been decoded */
    XML_SetUserData(parser, file);
    XML_SetBillionLaughsAttackProtectionActivationThreshold(parser, 2ULL * PATCH_MAX_BYTES);
    XML_SetBillionLaughsAttackProtectionMaximumAmplification(parser, 2);
    return parser;
}

static void on_markup(void *data, const char *text, int length)
{
    File *file = data;
    if (length > 1 && text[0] == '<' && text[1] != '?' && text[1] != '!') {
        file->wrapped = true;
        XML_StopParser(file->parser, XML_FALSE);
    }
    if (!file->wrapped) {
        file->body = (size_t)XML_GetCurrentByteIndex64(file->parser) + (size_t)length;
    }
}

static bool explain(const File *file)
{
    Error *error = file->reader->error;
    enum XML_Error code = XML_GetErrorCode(file->parser);
    const Element *open = file->include ? file->include : file->open;
    if (file->failed) {
        return false;
    }
    if (code == XML_ERROR_AMPLIFICATION_LIMIT_BREACH) {
        return within(file, SIZE_MAX, PATCH_MAX_BYTES, "bytes, entities expanded");
    }
    error_at(error, here(file), "malformed XML: %s", XML_ErrorString(code));
    if (code == XML_ERROR_TAG_MISMATCH && open != file->top) {
        error_append(error, "; <%s> from line %d is not closed", open->name, open->source.line);
    } else if (code == XML_ERROR_INVALID_TOKEN) {
        /* The wrapper has been fed once its start tag has been seen. */
        size_t at = (size_t)XML_GetCurrentByteIndex64(file->parser);
        at -= file->wrapped ? strlen(WRAPPER_START) : 0;
        error_append(error, "; %s", invalid_token_cause(file->text, at));
    } else if (code == XML_ERROR_UNDEFINED_ENTITY) {
        error_append(error, "; XML has only &lt; &gt; &amp; &quot; &apos; and those of a DOCTYPE");
    }
    return false;
}

/* Finds where the declaration, the DOCTYPE and the first comments end. */
static bool find_body(File *file)
{
    file->parser = parser_new(file);
    XML_SetDefaultHandler(file->parser, on_markup);
    XML_SetEntityDeclHandler(file->parser, on_entity);
    XML_Parse(file->parser, file->text, (int)strlen(file->text), XML_TRUE);
    bool found = file->wrapped || explain(file);
    XML_ParserFree(file->parser);
    file->wrapped = false;
    return found;
}

static bool feed(const File *file, const char *text, size_t length, bool last)
{
    return XML_Parse(file->parser, text, (int)length, last) == XML_STATUS_OK;
}

static bool parse(File *file)
{
    if (!find_body(file)) {
        return false;
    }
    const char *body = file->text + file->body;
    file->parser = parser_new(file);
    XML_SetElementHandler(file->parser, on_start, on_end);
    XML_SetCharacterDataHandler(file->parser, on_text);
    bool parsed = (feed(file, file->text, file->body, false) &&
                   feed(file, WRAPPER_START, strlen(WRAPPER_START), false) &&
                   feed(file, body, strlen(body), false) &&
                   feed(file, WRAPPER_END, strlen(WRAPPER_END), true)) ||
                  explain(file);
    XML_ParserFree(file->parser);
    return parsed;
}

static void append_includers(const File *file, Error *error)
{
    if (file->includer) {
        append_includers(file->includer, error);
    }
    error_append(error, "%s%s", file->includer ? " > " : "", file->path);
}

static bool check_for_loop(const File *file, Source named_at)
{
    for (const File *outer = file->includer; outer; outer = outer->includer) {
        if (outer->real_path && file->real_path && strcmp(outer->real_path, file->real_path) == 0) {
            error_at(file->reader->error, named_at, "include loop: ");
            append_includers(file, file->reader->error);
            return false;
        }
    }
    return true;
}

static bool read_file(Reader *reader, const File *includer, const char *path, Element *parent,
                      Source named_at)
{
    File file = {.reader = reader, .includer = includer, .path = path, .top = parent};
    file.open = parent;
    file.inclusion = reader->inclusions;
    file.real_path = arena_own(reader->arena, realpath(path, NULL), free);
    if (!check_for_loop(&file, named_at)) {
        return false;
    }
    char *text = text_read_file(path, PATCH_MAX_BYTES, reader->error);
    if (!text) {
        return includer && error_locate(reader->error, named_at);
    }
    file.text = text;
    reader->file_bytes += strlen(text);
    bool parsed = !text[strspn(text, SPACES)] ? error_at(reader->error, (Source){path, 1},
                                                         "malformed XML: the file is empty")
                  : reader->file_bytes <= PATCH_MAX_BYTES
                      ? parse(&file)
                      : error_at(reader->error, named_at,
                                 "too large: the limit is %d bytes in all files", PATCH_MAX_BYTES);
    free(text);
    return parsed;
}

bool document_read(Document *document, Arena *arena, const char *path, Error *error)
{
    Element *root = arena_allocate(arena, 1, sizeof *root);
    root->name = "Audio";
    root->source = (Source){arena_text(arena, path, strlen(path)), 1};
    list_add(arena, &document->elements, root);
    Reader reader = {.document = document, .arena = arena, .error = error};
    return read_file(&reader, NULL, root->source.file, root, root->source);
}
