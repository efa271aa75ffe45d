/* Files into clean UTF-8. */
#include "common/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/code_page.h"
#include "common/file_format.h"
#include "common/memory.h"
#include "common/path.h"
#include "common/warning.h"

/* NULL when the bytes are not valid in that encoding. */
static char *to_utf8(const char *encoding, const void *bytes, size_t size, size_t *length)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return NULL;
    }
    size_t room = 3 * size;
    char *text = allocate(room + 1, 1);
    char *in = (char *)bytes;
    char *out = text;
    bool valid = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    if (!valid) {
        free(text);
        return NULL;
    }
    *length = (size_t)(out - text);
    return text;
}

/* Without a mark, UTF-16 shows in the zero half of its first character. */
static const char *wide_encoding(const unsigned char *bytes, size_t size)
{
    if (size >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0) {
        return "UTF-32LE";
    }
    if (size >= 4 && memcmp(bytes, "\0\0\xfe\xff", 4) == 0) {
        return "UTF-32BE";
    }
    if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1]))) {
        return "UTF-16LE";
    }
    if (size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || (!bytes[0] && bytes[1]))) {
        return "UTF-16BE";
    }
    return NULL;
}

static void tidy(char *text)
{
    static const struct {
        const char *from, *to;
    } SWAPS[] = {
        {"\r\r\n", "\n"},      {"\r\n", "\n"}, {"\r", "\n"}, /* line ends */
        {"\xef\xbb\xbf", ""},                                /* byte-order mark */
        {"\xe2\x80\x8b", ""},                                /* zero-width space */
        {"\xc2\xa0", " "},                                   /* no-break space */
        {"\xe2\x80\xaf", " "},                               /* narrow no-break space */
        {"\x1a", ""},                                        /* DOS end of file */
    };
    char *out = text;
    for (const char *in = text; *in;) {
        size_t i = 0;
        while (i < COUNT_OF(SWAPS) &&
               (*in != *SWAPS[i].from || strncmp(in, SWAPS[i].from, strlen(SWAPS[i].from)) != 0)) {
            i++;
        }
        if (i < COUNT_OF(SWAPS)) {
            out = mempcpy(out, SWAPS[i].to, strlen(SWAPS[i].to));
            in += strlen(SWAPS[i].from);
        } else {
            *out++ = *in++;
        }
    }
    *out = '\0';
}

static void refuse_format(const FileFormat *format, Error *error)
{
    error_set(error, "this is %s%s%s", format->name,
              format->family == FORMAT_SOUND ? ", not plain text" : "; ",
              format->family == FORMAT_SOUND ? "" : format->remedy);
}

char *text_decode(const void *bytes, size_t size, Error *error)
{
    size_t length = 0;
    const char *wide = wide_encoding(bytes, size);
    char *text = to_utf8(wide ? wide : "UTF-8", bytes, size, &length);
    if (!text && !wide) {
        text = to_utf8("WINDOWS-1252", bytes, size, &length);
    }
    bool decoded = text && strlen(text) == length;
    const FileFormat *format = file_format_of_bytes(bytes, size);
    if (format && (format->looks_like_text || !decoded)) {
        refuse_format(format, error);
    } else if (decoded) {
        tidy(text);
        return text;
    } else if (!wide && !memchr(bytes, '\0', size)) {
        error_set(error, "not plain text, or in another code page than Windows-1252; save the file "
                         "as UTF-8");
    } else {
        error_set(error, "not plain text, or cut off; save it as UTF-8, UTF-16 or Windows-1252");
    }
    free(text);
    return NULL;
}

char *file_read(const char *path, size_t max_bytes, size_t *size, Error *error)
{
    char *found = path_find(path, error);
    if (!found) {
        return NULL;
    }
    FILE *file = fopen(found, "rbe");
    if (!file) {
        error_set(error, "%s: cannot open: %s", path, strerror(errno));
    }
    free(found);
    if (!file) {
        return NULL;
    }
    char *bytes = NULL;
    size_t capacity = 0;
    for (*size = 0; *size == capacity && *size <= max_bytes;) {
        capacity = min_size(max_size(4096, 2 * capacity), max_bytes + 1);
        bytes = reallocate(bytes, capacity + 1, 1);
        *size += fread(bytes + *size, 1, capacity - *size, file);
        bytes[*size] = '\0';
    }
    int fault = ferror(file) ? errno : 0;
    fclose(file);
    if (!fault && *size <= max_bytes) {
        return bytes;
    }
    if (fault) {
        error_set(error, "%s: cannot read: %s", path, strerror(fault));
    } else {
        error_set(error, "%s: too large; the limit is %zu KiB", path, max_bytes / 1024);
    }
    free(bytes);
    return NULL;
}

/* It may be only a comment, so the file is still read. */
static void warn_of_code_page(const char *path, const void *bytes, size_t size)
{
    int line = wide_encoding(bytes, size) ? 0 : line_in_another_code_page(bytes, size);
    if (line == 0) {
        return;
    }
    char *as_utf8 = to_utf8("UTF-8", bytes, size, &(size_t){0});
    if (!as_utf8) {
        warn_at((Source){path, line}, "this is read as Windows-1252, but looks like another code "
                                      "page; save the file as UTF-8");
    }
    free(as_utf8);
}

char *text_read_file(const char *path, size_t max_bytes, Error *error)
{
    size_t size;
    char *bytes = file_read(path, max_bytes, &size, error);
    if (!bytes) {
        /* A document or a recording is often too large as well, but that is not its fault. */
        const FileFormat *format = file_format_of(path);
        if (format) {
            refuse_format(format, error);
            error_locate(error, (Source){path, 1});
        }
        return NULL;
    }
    char *text = text_decode(bytes, size, error);
    if (text) {
        warn_of_code_page(path, bytes, size);
    } else {
        error_locate(error, (Source){path, 1});
    }
    free(bytes);
    return text;
}
