#include "node/rehearsal/studio/document.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/path.h"
#include "common/text.h"
#include "node/rehearsal/studio/folder.h"
#include "node/score/score.h"

#define UTF8_MARK "\xef\xbb\xbf"

bool document_read(Document *document, const char *path, Error *error)
{
    *document = (Document){.path = string_copy(path)};
    Error absent;
    char *found = path_find(path, &absent);
    if (!found) {
        return true;
    }
    free(found);
    found = folder_find(path, error);
    document->bytes = found ? file_read(found, SCORE_MAX_BYTES, &document->size, error) : NULL;
    free(found);
    if (!document->bytes) {
        return false;
    }
    document->text = text_decode(document->bytes, document->size, error);
    return document->text || error_locate(error, (Source){path, 0});
}

void document_release(Document *document)
{
    free(document->path);
    free(document->bytes);
    free(document->text);
    *document = (Document){0};
}

bool document_holds(const Document *document, const char *text)
{
    return document->text && strcmp(document->text, text) == 0;
}

bool document_is_stale(const Document *document)
{
    Document now;
    Error unused;
    bool stale = !document_read(&now, document->path, &unused) ||
                 (now.bytes && (!document->bytes || now.size != document->size ||
                                memcmp(now.bytes, document->bytes, now.size) != 0));
    document_release(&now);
    return stale;
}

/* What was UTF-16 gets a mark too, without which Windows would not take it for Unicode. */
static char *encode(const Document *document, const char *text)
{
    const char *old = document->bytes ? document->bytes : "";
    bool marked = strncmp(old, UTF8_MARK, strlen(UTF8_MARK)) == 0 || strlen(old) < document->size;
    bool returns = memchr(old, '\r', document->size) != NULL;
    char *bytes = allocate(2 * strlen(text) + sizeof UTF8_MARK, 1);
    for (char *out = stpcpy(bytes, marked ? UTF8_MARK : ""); *text; *out++ = *text++) {
        if (*text == '\n' && returns) {
            *out++ = '\r';
        }
    }
    return bytes;
}

static bool write_beside(const char *target, const char *temporary, const char *bytes)
{
    FILE *file = fopen(temporary, "wbxe");
    if (!file) {
        return false;
    }
    struct stat status;
    bool well = (stat(target, &status) != 0 || fchmod(fileno(file), status.st_mode & 0777) == 0) &&
                fputs(bytes, file) >= 0 && fflush(file) == 0 && fsync(fileno(file)) == 0;
    return fclose(file) == 0 && well;
}

/* Where the file truly is, so that a link to it stays a link. */
static char *target_of(const Document *document)
{
    Error absent;
    char *found = folder_find(document->path, &absent);
    char *target = found ? folder_plain_path(found) : NULL;
    free(found);
    return target || strchr(document->path, '/') ? target : string_copy(document->path);
}

bool document_save(Document *document, const char *text, Error *error)
{
    char *target = target_of(document);
    if (!target) {
        return error_set(error, "%s is no longer in the piece's folder", document->path);
    }
    char *bytes = encode(document, text);
    char *temporary = string_format("%s.saving-%d", target, (int)getpid());
    bool written = write_beside(target, temporary, bytes);
    bool stale = written && document_is_stale(document); /* as late as can be */
    bool saved = written && !stale && rename(temporary, target) == 0;
    if (saved) {
        char *path = document->path;
        free(document->bytes);
        free(document->text);
        *document = (Document){path, bytes, strlen(bytes), string_copy(text)};
    } else {
        error_set(error, "%s is not saved: %s", document->path,
                  stale ? "it was changed in an editor meanwhile" : strerror(errno));
        unlink(temporary);
        free(bytes);
    }
    free(temporary);
    free(target);
    return saved;
}
