#include "node/rehearsal/studio/ini_edit.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/ini_file.h"
#include "common/memory.h"
#include "common/text.h"

/* Line numbers, as the reader counts them; 0 where there is none. */
typedef struct {
    const char *section, *key;
    int header, last; /* the section's last header, and its last line that is no comment */
    int key_line;     /* the last */
    int key_count;    /* a list's key may repeat */
    int first_header; /* of any section */
    int last_of_kind; /* among the sections that start with the same word */
} Survey;

static bool note_line(void *context, const char *section, const char *key, const char *value,
                      int line, Error *error)
{
    (void)value;
    (void)error;
    Survey *survey = context;
    section = section ? section : TOP_SECTION;
    if (!key && !survey->first_header) {
        survey->first_header = line;
    }
    if (strncasecmp(section, survey->section, strcspn(survey->section, " ")) == 0) {
        survey->last_of_kind = line;
    }
    if (!names_equal(section, survey->section)) {
        return true;
    }
    survey->last = line;
    if (!key) {
        survey->header = line;
    } else if (survey->key && names_equal(key, survey->key)) {
        survey->key_line = line;
        survey->key_count++;
    }
    return true;
}

static Survey survey_of(const char *text, const char *section, const char *key)
{
    Survey survey = {.section = section, .key = key};
    ini_text_skim(text, "", note_line, &survey);
    return survey;
}

static char *line_start(char *text, int line)
{
    for (; line > 1 && *text; text++) {
        line -= *text == '\n';
    }
    return text;
}

/* Puts `insert` in the place of `from` up to `to`, and frees both strings. */
static char *splice(char *text, const char *from, const char *to, char *insert)
{
    char *result = string_format("%.*s%s%s", (int)(from - text), text, insert, to);
    free(text);
    free(insert);
    return result;
}

static char *insert_after(char *text, int line, char *lines)
{
    if (*text && text[strlen(text) - 1] != '\n') {
        text = splice(text, strchr(text, '\0'), "", string_copy("\n"));
    }
    char *place = line_start(text, line + 1);
    return splice(text, place, place, lines);
}

static char *remove_lines(char *text, int first, int last)
{
    return splice(text, line_start(text, first), line_start(text, last + 1), string_copy(""));
}

static char first_mark(char *text, int line)
{
    const char *start = line_start(text, line);
    return start[strspn(start, " \t")];
}

/* The first of the comments that stand directly above a line, or else that line. */
static int with_its_comments(char *text, int line)
{
    int first = line;
    while (first > 1 &&
           (first_mark(text, first - 1) == ';' || first_mark(text, first - 1) == '#')) {
        first--;
    }
    return first > 1 ? first : line; /* those at the top are about the whole file */
}

/* A comment keeps its column where it can. */
static char *replace_value(char *text, int line, const char *value)
{
    char *start = line_start(text, line);
    char *copy = string_format("%.*s", (int)strcspn(start, "\n"), start);
    int from = (int)strcspn(copy, "=:") + 1, to = (int)(ini_find_comment(copy) - copy);
    bool has_comment = copy[to] != '\0';
    from += (int)strspn(copy + from, " \t");
    free(copy);
    char *insert = has_comment ? string_format("%-*s ", to > from ? to - from - 1 : 0, value)
                               : string_copy(value);
    return splice(text, start + from, start + to, insert);
}

static bool is_plain(const char *words, const char *barred)
{
    for (const char *letter = words; *letter; letter++) {
        if ((unsigned char)*letter < ' ' || strchr(barred, *letter)) {
            return false;
        }
    }
    return true;
}

bool ini_check_words(const char *section, const char *key, const char *value, Error *error)
{
    if (!*section || *section == '-' || !is_plain(section, "[]")) {
        return error_set(error, "a name is one line, without [ or ]");
    }
    if (key && (!*key || !is_plain(key, "[]=:;#\""))) {
        return error_set(error, "a key is one line, without [ ] = : ; # or \"");
    }
    if (value && !is_plain(value, strpbrk(value, ";#") ? "\"" : "")) {
        return error_set(error, "a value is one line, and cannot have both a \" and a ; or #");
    }
    return true;
}

char *ini_add_section(char *text, const char *section)
{
    Survey survey = survey_of(text, section, NULL);
    if (survey.last) {
        return text;
    }
    return insert_after(text, survey.last_of_kind ? survey.last_of_kind : INI_FILE_MAX_BYTES,
                        string_format("\n[%s]\n", section));
}

char *ini_set(char *text, const char *section, const char *key, const char *value)
{
    if (value && !names_equal(section, TOP_SECTION)) {
        text = ini_add_section(text, section);
    }
    Survey survey = survey_of(text, section, key);
    for (; survey.key_count > (value ? 1 : 0); survey = survey_of(text, section, key)) {
        text = remove_lines(text, survey.key_line, survey.key_line);
    }
    if (!value) {
        return text;
    }
    char *written = strpbrk(value, ";#") ? string_format("\"%s\"", value) : string_copy(value);
    if (survey.key_line) {
        text = replace_value(text, survey.key_line, written);
    } else if (survey.last) {
        text = insert_after(text, survey.last, string_format("%s = %s\n", key, written));
    } else {
        int above = survey.first_header ? with_its_comments(text, survey.first_header) - 1 : 0;
        text = insert_after(text, above, string_format("%s = %s\n\n", key, written));
    }
    free(written);
    return text;
}

char *ini_rename_section(char *text, const char *section, const char *name)
{
    for (int line; (line = survey_of(text, section, NULL).header);) {
        char *open = strchr(line_start(text, line), '[');
        text = splice(text, open + 1, strchr(open, ']'), string_copy(name));
        if (names_equal(section, name)) {
            break;
        }
    }
    return text;
}

char *ini_remove_section(char *text, const char *section)
{
    for (Survey survey; (survey = survey_of(text, section, NULL)).header;) {
        int first = with_its_comments(text, survey.header);
        first -= first > 1 && first_mark(text, first - 1) == '\n';
        text = remove_lines(text, first, survey.last);
    }
    return text;
}
