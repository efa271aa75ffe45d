#include "common/settings.h"

#include <stdlib.h>
#include <string.h>

#include "common/doubt.h"
#include "common/ini_file.h"
#include "common/memory.h"
#include "common/point.h"
#include "common/text.h"
#include "common/warning.h"

typedef struct {
    const char *key, *value;
    Source source; /* line 0 for a flag */
    bool used;
} Entry;

typedef struct {
    const char *name;
    Source source;
    bool given; /* by the user; otherwise it was only asked for */
    Entry *entries;
    size_t entry_count;
    const char **known_keys; /* all that tables asked of it */
    size_t known_count;
    bool asked;
} Section;

struct Settings {
    Section *sections;
    size_t section_count;
    void **owned;
    size_t owned_count;
};

#define PUSH(array, count)                                                         \
    ((array) = reallocate(array, power_of_two_from((count) + 1), sizeof *(array)), \
     &(array)[(count)++])

Settings *settings_new(void)
{
    warnings_forget();
    return allocate(1, sizeof(Settings));
}

void settings_free(Settings *settings)
{
    if (!settings) {
        return;
    }
    for (size_t i = 0; i < settings->section_count; i++) {
        free(settings->sections[i].entries);
        free(settings->sections[i].known_keys);
    }
    for (size_t i = 0; i < settings->owned_count; i++) {
        free(settings->owned[i]);
    }
    free(settings->sections);
    free(settings->owned);
    free(settings);
}

static void *own(Settings *settings, void *block)
{
    return *PUSH(settings->owned, settings->owned_count) = block;
}

static char *keep(Settings *settings, const char *text)
{
    return own(settings, string_copy(text));
}

static Section *find_section(const Settings *settings, const char *name)
{
    for (size_t i = 0; i < settings->section_count; i++) {
        if (names_equal(settings->sections[i].name, name)) {
            return &settings->sections[i];
        }
    }
    return NULL;
}

static Section *need_section(Settings *settings, const char *name)
{
    Section *section = find_section(settings, name);
    if (!section) {
        section = PUSH(settings->sections, settings->section_count);
        *section = (Section){.name = keep(settings, name)};
    }
    return section;
}

static const Entry *find_last(const Section *section, const char *key)
{
    for (size_t i = section ? section->entry_count : 0; i-- > 0;) {
        if (names_equal(section->entries[i].key, key)) {
            return &section->entries[i];
        }
    }
    return NULL;
}

/* A NULL key only opens the section. */
static void add(Settings *settings, const char *name, const char *key, const char *value,
                Source source)
{
    Section *section = need_section(settings, name);
    if (!section->given) {
        section->given = true;
        section->source = source;
    }
    if (key) {
        *PUSH(section->entries, section->entry_count) =
            (Entry){keep(settings, key), keep(settings, value), source, false};
    }
}

typedef struct {
    Settings *settings;
    const char *path, *top_section;
} FileContext;

/* Two [hours] are plainly one section, but two [node north] were probably meant to be two nodes. */
static void warn_of_merging(const Settings *settings, const char *name, Source source)
{
    const Section *same = find_section(settings, name);
    if (same && same->source.line > 0 && strpbrk(name, " \t:.")) {
        warn_at(source,
                "[%s] is read as more of [%s] on line %d%s; rename one of them if they are two",
                name, same->name, same->source.line,
                strcmp(name, same->name) == 0
                    ? ""
                    : ", since names ignore letter case and take -, _ and a space alike");
    }
}

static bool add_from_file(void *context, const char *section, const char *key, const char *value,
                          int line, Error *error)
{
    enum { MAX_SECTIONS = 1000 };
    const FileContext *file = context;
    Source source = {file->path, line};
    if (!section && !file->top_section) {
        return error_at(error, source, "'%s' needs a [section] above it", key);
    }
    if (file->settings->section_count > MAX_SECTIONS) {
        return error_at(error, source, "too many sections; the limit is %d", MAX_SECTIONS);
    }
    if (section && !key) {
        warn_of_merging(file->settings, section, source);
    }
    add(file->settings, section ? section : file->top_section, key, value, source);
    return true;
}

bool settings_add_file(Settings *settings, const char *path, const char *top_section, Error *error)
{
    FileContext context = {settings, keep(settings, path), top_section};
    return ini_file_read(path, add_from_file, &context, error);
}

void settings_add(Settings *settings, const char *section, const char *key, const char *value,
                  const char *flag)
{
    add(settings, section, key, value, (Source){keep(settings, flag), 0});
}

bool settings_add_assignment(Settings *settings, const char *section, const char *assignment,
                             Error *error)
{
    char *value = keep(settings, assignment);
    char *key = text_trim(strsep(&value, "="));
    if (!value || !*key) {
        return error_set(error, "--set: expected NAME=VALUE, not '%s'", assignment);
    }
    settings_add(settings, section, key, text_trim(value), "--set");
    return true;
}

/* Gathers the items of every entry that comes from the same place as `last`: the flags, or one
 * file. */
static TextList gather_list(Settings *settings, const Section *section, const Entry *last)
{
    TextItem *items = NULL;
    size_t count = 0;
    for (const Entry *entry = section->entries; entry <= last; entry++) {
        bool both_flags = entry->source.line == 0 && last->source.line == 0;
        if (!names_equal(entry->key, last->key) ||
            !(both_flags || entry->source.file == last->source.file)) {
            continue;
        }
        char *rest = keep(settings, entry->value);
        while (rest) {
            const char *text = text_trim(strsep(&rest, ","));
            if (*text) {
                *PUSH(items, count) = (TextItem){text, entry->source};
            }
        }
    }
    return (TextList){own(settings, items), count};
}

static bool store(Settings *settings, const Section *section, const Entry *entry,
                  const Param *param, void *values, Error *error)
{
    void *field = (char *)values + param->offset;
    const char *text = *entry->value ? entry->value : NULL;
    double value;
    Error doubt;
    switch (param->kind) {
    case PARAM_PATH:
        if (text) {
            const char *file = entry->source.line > 0 ? entry->source.file : "";
            text = own(settings, path_beside(file, text));
        }
        /* fall through */
    case PARAM_TEXT:
        *(const char **)field = text;
        return true;
    case PARAM_LIST:
        if (entry == find_last(section, entry->key)) {
            *(TextList *)field = gather_list(settings, section, entry);
        }
        return true;
    case PARAM_POINT:
        return point_parse(param, entry->value, entry->source, field, error);
    default:
        if (!param_parse(param, entry->value, &value, error)) {
            return false;
        }
        if (param_is_doubtful(param, entry->value, &doubt)) {
            warn_at(entry->source, "%s", doubt.message);
        }
        param_store(param, values, value);
        return true;
    }
}

/* A file that gives one key two values has lost one of them. */
static bool check_single(const Section *section, const Entry *entry, Error *error)
{
    for (const Entry *earlier = section->entries; earlier < entry; earlier++) {
        if (entry->source.line > 0 && earlier->source.file == entry->source.file &&
            names_equal(earlier->key, entry->key) && strcmp(earlier->value, entry->value) != 0) {
            return error_set(error, "%s is already set on line %d; keep one of the two", entry->key,
                             earlier->source.line);
        }
    }
    return true;
}

bool settings_read(Settings *settings, const char *name, ParamTable table, void *values,
                   Error *error)
{
    Section *section = need_section(settings, name);
    section->asked = true;
    for (size_t i = 0; i < table.count; i++) {
        *PUSH(section->known_keys, section->known_count) = keep(settings, table.items[i].name);
    }
    for (size_t i = 0; i < section->entry_count; i++) {
        Entry *entry = &section->entries[i];
        const Param *param = params_find(table, entry->key);
        if (!param) {
            continue;
        }
        entry->used = true;
        if ((param->kind != PARAM_LIST && !check_single(section, entry, error)) ||
            !store(settings, section, entry, param, values, error)) {
            return error_locate(error, entry->source);
        }
    }
    return true;
}

bool settings_has(const Settings *settings, const char *section, const char *key)
{
    return find_last(find_section(settings, section), key) != NULL;
}

Source settings_source(const Settings *settings, const char *section, const char *key)
{
    const Section *found = find_section(settings, section);
    const Entry *entry = key ? find_last(found, key) : NULL;
    if (entry) {
        return entry->source;
    }
    return found ? found->source : (Source){0};
}

const char *settings_section(const Settings *settings, size_t index)
{
    for (size_t i = 0; i < settings->section_count; i++) {
        if (settings->sections[i].given && index-- == 0) {
            return settings->sections[i].name;
        }
    }
    return NULL;
}

const char *settings_key(const Settings *settings, const char *section, size_t index)
{
    const Section *found = find_section(settings, section);
    return found && index < found->entry_count ? found->entries[index].key : NULL;
}

const char *settings_known_key(const Settings *settings, const char *section, size_t index)
{
    const Section *found = find_section(settings, section);
    return found && index < found->known_count ? found->known_keys[index] : NULL;
}

const char *settings_text(const Settings *settings, const char *section, const char *key)
{
    const Entry *entry = find_last(find_section(settings, section), key);
    return entry ? entry->value : NULL;
}

void settings_pass_over(Settings *settings, const char *name, const char *key)
{
    Section *section = need_section(settings, name);
    section->asked = true;
    if (key) {
        *PUSH(section->known_keys, section->known_count) = keep(settings, key);
    }
    for (size_t i = 0; key && i < section->entry_count; i++) {
        section->entries[i].used |= names_equal(section->entries[i].key, key);
    }
}

bool settings_all_used(const Settings *settings, const char *name)
{
    const Section *section = find_section(settings, name);
    bool all = true;
    for (size_t i = 0; section && i < section->entry_count; i++) {
        all &= section->entries[i].used;
    }
    return all;
}

void settings_remove(Settings *settings, const char *name, const char *key)
{
    Section *section = find_section(settings, name);
    if (!section) {
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; key && i < section->entry_count; i++) {
        section->entries[kept] = section->entries[i];
        kept += !names_equal(section->entries[i].key, key);
    }
    section->entry_count = kept;
    if (!key) {
        section->given = false;
        section->source = (Source){0};
    }
}

/* Copies the entries of one key, or with NULL all. */
static void copy_entries(Settings *settings, const char *from, const char *key, const char *into,
                         const char *new_key)
{
    Section *target = need_section(settings, into);
    const Section *source = find_section(settings, from);
    if (!target->given) {
        target->given = true;
        target->source = source->source;
    }
    for (size_t i = 0; i < source->entry_count; i++) {
        Entry entry = source->entries[i];
        if (!key || names_equal(entry.key, key)) {
            entry.key = key ? keep(settings, new_key) : entry.key;
            *PUSH(target->entries, target->entry_count) = entry;
        }
    }
    for (size_t i = 0; !key && i < source->known_count; i++) {
        *PUSH(target->known_keys, target->known_count) = source->known_keys[i];
    }
}

void settings_copy_key(Settings *settings, const char *from, const char *key, const char *into,
                       const char *new_key)
{
    if (settings_has(settings, from, key) && !names_equal(from, into)) {
        settings_remove(settings, into, new_key);
        copy_entries(settings, from, key, into, new_key);
    }
}

void settings_join(Settings *settings, const char *from, const char *into)
{
    if (settings_source(settings, from, NULL).file) {
        copy_entries(settings, from, NULL, into, NULL);
        settings_remove(settings, from, NULL);
    }
}

void settings_move(Settings *settings, const char *from, const char *into)
{
    const char *key;
    for (size_t i = 0; (key = settings_key(settings, from, i)); i++) {
        settings_remove(settings, into, key);
    }
    settings_join(settings, from, into);
}

static const char *nearer(const char *name, const char *best, const char *other)
{
    return !best || names_distance(name, other) < names_distance(name, best) ? other : best;
}

/* A section that is not a file's to write, such as one that gathers flags, starts with '-'. */
static bool can_suggest(const Section *section)
{
    return section->asked && section->name[0] != '-';
}

static bool refuse_section(const Settings *settings, const Section *section, Error *error)
{
    const char *nearest = NULL;
    for (size_t i = 0; i < settings->section_count; i++) {
        if (can_suggest(&settings->sections[i])) {
            nearest = nearer(section->name, nearest, settings->sections[i].name);
        }
    }
    error_at(error, section->source, "unknown section [%s]", section->name);
    return nearest && error_append(error, "; the nearest is [%s]", nearest);
}

static bool refuse_key(const Settings *settings, const Section *section, const Entry *entry,
                       Error *error)
{
    for (size_t i = 0; entry->source.line > 0 && i < settings->section_count; i++) {
        const Section *other = &settings->sections[i];
        for (size_t k = 0; can_suggest(other) && k < other->known_count; k++) {
            if (names_equal(other->known_keys[k], entry->key)) {
                return error_at(error, entry->source,
                                "unknown key '%s' in [%s]; it belongs in [%s]", entry->key,
                                section->name, other->name);
            }
        }
    }
    const char *nearest = NULL;
    for (size_t k = 0; k < section->known_count; k++) {
        nearest = nearer(entry->key, nearest, section->known_keys[k]);
    }
    error_at(error, entry->source, "unknown key '%s'", entry->key);
    return nearest && error_append(error, "; the nearest is '%s'", nearest);
}

bool settings_check_used(const Settings *settings, Error *error)
{
    for (size_t i = 0; i < settings->section_count; i++) {
        const Section *section = &settings->sections[i];
        if (section->given && !section->asked) {
            return refuse_section(settings, section, error);
        }
        for (size_t k = 0; k < section->entry_count; k++) {
            if (!section->entries[k].used) {
                return refuse_key(settings, section, &section->entries[k], error);
            }
        }
    }
    return true;
}
