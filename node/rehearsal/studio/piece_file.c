#include "node/rehearsal/studio/piece_file.h"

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

bool piece_file_read(PieceFile *self, const char *path, Error *error)
{
    *self = (PieceFile){.path = string_copy(path)};
    Error absent;
    char *found = path_find(path, &absent);
    if (!found) {
        return true;
    }
    free(found);
    found = folder_find(path, error);
    self->bytes = found ? file_read(found, SCORE_MAX_BYTES, &self->size, error) : NULL;
    free(found);
    if (!self->bytes) {
        return false;
    }
    self->text = text_decode(self->bytes, self->size, error);
    return self->text || error_locate(error, (Source){path, 0});
}

void piece_file_release(PieceFile *self)
{
    free(self->path);
    free(self->bytes);
    free(self->text);
    *self = (PieceFile){0};
}

bool piece_file_holds(const PieceFile *self, const char *text)
{
    return self->text && strcmp(self->text, text) == 0;
}

bool piece_file_is_stale(const PieceFile *self)
{
    PieceFile now;
    Error unused;
    bool stale = !piece_file_read(&now, self->path, &unused) ||
                 (now.bytes && (!self->bytes || now.size != self->size ||
                                memcmp(now.bytes, self->bytes, now.size) != 0));
    piece_file_release(&now);
    return stale;
}

/* What was UTF-16 gets a mark too, without which Windows would not take it for Unicode. */
static char *encode(const PieceFile *self, const char *text)
{
    const char *old = self->bytes ? self->bytes : "";
    bool marked = strncmp(old, UTF8_MARK, strlen(UTF8_MARK)) == 0 || strlen(old) < self->size;
    bool returns = memchr(old, '\r', self->size) != NULL;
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
static char *target_of(const PieceFile *self)
{
    Error absent;
    char *found = folder_find(self->path, &absent);
    char *target = found ? folder_plain_path(found) : NULL;
    free(found);
    return target || strchr(self->path, '/') ? target : string_copy(self->path);
}

bool piece_file_save(PieceFile *self, const char *text, Error *error)
{
    char *target = target_of(self);
    if (!target) {
        return error_set(error, "%s is no longer in the piece's folder", self->path);
    }
    char *bytes = encode(self, text);
    char *temporary = string_format("%s.saving-%d", target, (int)getpid());
    bool written = write_beside(target, temporary, bytes);
    bool stale = written && piece_file_is_stale(self); /* as late as can be */
    bool saved = written && !stale && rename(temporary, target) == 0;
    if (saved) {
        char *path = self->path;
        free(self->bytes);
        free(self->text);
        *self = (PieceFile){path, bytes, strlen(bytes), string_copy(text)};
    } else {
        error_set(error, "%s is not saved: %s", self->path,
                  stale ? "it was changed in an editor meanwhile" : strerror(errno));
        unlink(temporary);
        free(bytes);
    }
    free(temporary);
    free(target);
    return saved;
}
