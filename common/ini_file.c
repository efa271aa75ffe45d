#include "common/ini_file.h"

#include <ctype.h>
#include <ini.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "common/warning.h"

typedef struct {
    char *rest;
    const char *section;
    Source at;
    IniVisitor *visit;
    void *context;
    Error *error;
    bool failed;
} Reader;

/* A comment starts with ; or #, at the start or after a space, outside double quotes and outside a
 * header's brackets. Gives the end of a line that has none. */
char *ini_find_comment(char *line)
{
    char *start = line + strspn(line, " \t");
    char *close = *start == '[' ? strchr(start, ']') : NULL;
    bool quoted = false;
    char *c = close ? close : line;
    for (; *c; c++) {
        if (*c == '"' && (quoted || strchr(c + 1, '"'))) {
            quoted = !quoted;
        } else if (!quoted && (*c == ';' || *c == '#') &&
                   (c == line || isspace((unsigned char)c[-1]))) {
            break;
        }
    }
    return c;
}

/* "Room #3" and "take #b.wav" go on past the mark; "north # by the door" and "-6 dB #3" do not. */
static bool seems_to_go_on(const char *value, const char *comment)
{
    if (*comment != '#' || comment < value || (comment - value > 2 && comment[-2] == ' ')) {
        return false;
    }
    char *unit;
    strtod(value, &unit);
    bool is_number = unit > value && comment - unit <= (ptrdiff_t)strlen(" kHz ");
    const char *next = comment + 1 + (comment[1] == ' ');
    bool is_attached = next == comment + 1 && *next && *next != '#';
    return *value != '"' && !is_number && (is_attached || isdigit((unsigned char)*next));
}

static void warn_of_lost_words(Source at, char *line, const char *comment)
{
    char *value = line + strcspn(line, "=:");
    if (!*value || line[strspn(line, " \t")] == '[') {
        return;
    }
    value += 1 + strspn(value + 1, " \t");
    if (seems_to_go_on(value, comment)) {
        text_trim(value);
        warn_at(at,
                "'%s' is dropped as a comment, which leaves '%.*s'; to keep it write \"%s\" with "
                "the double quotes, or start a comment with ;",
                comment, (int)(comment > value ? comment - value - 1 : 0), value, value);
    }
}

static char *unquote(char *value)
{
    static const char *const PAIRS[][2] = {{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}};
    size_t length = strlen(value);
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++) {
        size_t mark = strlen(PAIRS[i][0]);
        if (length >= 2 * mark && strncmp(value, PAIRS[i][0], mark) == 0 &&
            strstr(value + mark, PAIRS[i][1]) == value + length - mark) {
            value[length - mark] = '\0';
            return value + mark;
        }
    }
    return value;
}

/* inih would cut a long section name short, and say nothing of a section that has no keys. */
static bool take_header(Reader *reader, char *line)
{
    char *close = strchr(line, ']');
    if (!close || close[1]) {
        reader->section = line; /* what follows is not the last section's */
        return error_at(reader->error, reader->at, "a header is a [name] alone on its line");
    }
    *close = '\0';
    reader->section = text_trim(line + 1);
    return reader->visit(reader->context, reader->section, NULL, NULL, reader->at.line,
                         reader->error);
}

static char *next_line(char *buffer, int size, void *stream)
{
    Reader *reader = stream;
    if (!reader->rest || reader->failed) {
        return NULL;
    }
    char *line = strsep(&reader->rest, "\n");
    reader->at.line++;
    char *comment = ini_find_comment(line);
    warn_of_lost_words(reader->at, line, comment);
    *comment = '\0';
    line = text_trim(line);
    if (strlen(line) > INI_FILE_MAX_LINE) {
        reader->failed = true;
        error_at(reader->error, reader->at, "too long; a line may have %d bytes",
                 INI_FILE_MAX_LINE);
        return NULL;
    }
    if (line[0] == '[') {
        reader->failed = !take_header(reader, line);
        line[0] = '\0';
    }
    snprintf(buffer, (size_t)size, "%s\n", line);
    return buffer;
}

static int take_key(void *user, const char *section, const char *key, const char *value)
{
    (void)section;
    Reader *reader = user;
    char copy[INI_FILE_MAX_LINE + 1];
    snprintf(copy, sizeof copy, "%s", value);
    reader->failed = !reader->visit(reader->context, reader->section, key, unquote(copy),
                                    reader->at.line, reader->error);
    return !reader->failed;
}

/* Debian's inih takes its options from globals. */
static void set_inih_options(void)
{
    ini_max_line = INI_FILE_MAX_LINE + 8;
    ini_allow_inline_comments = false;
    ini_stop_on_first_error = true;
}

/* Reads up to the end, or up to and including the first line that is wrong. */
static bool read_lines(Reader *reader)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_inih_options);

    reader->failed = false;
    if (ini_parse_stream(next_line, reader, take_key, reader) != 0 && !reader->failed) {
        return error_at(reader->error, reader->at,
                        "expected 'key = value', a [section] or a ; comment");
    }
    return !reader->failed;
}

bool ini_file_read(const char *path, IniVisitor *visit, void *context, Error *error)
{
    char *text = text_read_file(path, INI_FILE_MAX_BYTES, error);
    bool read = text && read_lines(&(Reader){text, NULL, {path, 0}, visit, context, error, false});
    free(text);
    return read;
}

void ini_text_skim(const char *text, const char *path, IniVisitor *visit, void *context)
{
    Error ignored;
    char *copy = string_copy(text);
    Reader reader = {copy, NULL, {path, 0}, visit, context, &ignored, false};
    while (reader.rest) {
        read_lines(&reader);
    }
    free(copy);
}

void ini_file_skim(const char *path, IniVisitor *visit, void *context)
{
    Error ignored;
    char *text = text_read_file(path, INI_FILE_MAX_BYTES, &ignored);
    if (text) {
        ini_text_skim(text, path, visit, context);
    }
    free(text);
}
