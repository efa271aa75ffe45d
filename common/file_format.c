#include "common/file_format.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/memory.h"
#include "common/path.h"

enum { TELLING_BYTES = 64 * 1024 };

#define AT(offset, mark) offset, mark, sizeof(mark) - 1
#define ZIP AT(0, "PK\3\4")
#define AS_TEXT "save it as plain text", FORMAT_DOCUMENT
#define AS_CSV "save it as CSV", FORMAT_DOCUMENT
#define AS_WAV "convert it to WAV, FLAC or MP3", FORMAT_SOUND

/* The first that fits is taken. */
static const struct {
    size_t offset;
    const char *mark;
    size_t size;
    const char *holds; /* somewhere after the mark; NULL for nothing */
    FileFormat format;
} SIGNATURES[] = {
    {AT(0, "{\\rtf"), NULL, {"rich text (RTF)", AS_TEXT, true}},
    {AT(0, "%PDF-"), NULL, {"a PDF", AS_TEXT, true}},
    {ZIP, "opendocument.spreadsheet", {"an OpenDocument spreadsheet (ods)", AS_CSV, false}},
    {ZIP, "opendocument.text", {"an OpenDocument text (odt)", AS_TEXT, false}},
    {ZIP, "word/", {"a Word document (docx)", AS_TEXT, false}},
    {ZIP, "xl/", {"an Excel workbook (xlsx)", AS_CSV, false}},
    {ZIP,
     ".iwa",
     {"a Numbers or Pages document", "export it as CSV or plain text", FORMAT_DOCUMENT, false}},
    {ZIP, NULL, {"a zip archive", "unpack it", FORMAT_OTHER, false}},
    {AT(0, "\xd0\xcf\x11\xe0"),
     NULL,
     {"an Excel or Word file (xls, doc)", "save it as CSV or plain text", FORMAT_DOCUMENT, false}},
    {AT(0, "\0\5\x16\7"),
     NULL,
     {"a Mac's note about another file", "use the one whose name has no ._ before it", FORMAT_OTHER,
      false}},
    {AT(0, "book\0\0\0\0mark"), NULL, {"a Mac alias", "copy the original", FORMAT_OTHER, false}},
    {AT(0, "L\0\0\0\1\x14\2\0"),
     NULL,
     {"a Windows shortcut", "copy the original", FORMAT_OTHER, false}},
    {AT(0, "version https://git-lfs"),
     NULL,
     {"a Git LFS pointer", "fetch the file itself", FORMAT_OTHER, true}},
    {AT(4, "ftyp"), NULL, {"MPEG-4 audio or video (m4a, mp4)", AS_WAV, false}},
    {AT(0, "\xff\xf1"), NULL, {"AAC audio", AS_WAV, false}},
    {AT(0, "\xff\xf9"), NULL, {"AAC audio", AS_WAV, false}},
    {AT(0, "\x30\x26\xb2\x75"), NULL, {"Windows Media audio (wma)", AS_WAV, false}},
    {AT(0, "\x1a\x45\xdf\xa3"), NULL, {"WebM or Matroska", AS_WAV, false}},
    {AT(0, "MThd"),
     NULL,
     {"a MIDI file, with notes and no sound", "render it to WAV", FORMAT_SOUND, false}},
    {AT(8, "WAVE"), NULL, {"a WAV file", NULL, FORMAT_SOUND, false}},
    {AT(8, "AIF"), NULL, {"an AIFF file", NULL, FORMAT_SOUND, false}},
    {AT(0, "fLaC"), NULL, {"a FLAC file", NULL, FORMAT_SOUND, false}},
    {AT(0, "OggS"), NULL, {"an Ogg file", NULL, FORMAT_SOUND, false}},
    {AT(0, "ID3"), NULL, {"an MP3 file", NULL, FORMAT_SOUND, false}},
};

const FileFormat *file_format_of_bytes(const void *bytes, size_t size)
{
    size = min_size(size, TELLING_BYTES);
    for (size_t i = 0; i < COUNT_OF(SIGNATURES); i++) {
        size_t offset = SIGNATURES[i].offset;
        const char *holds = SIGNATURES[i].holds;
        if (size >= offset + SIGNATURES[i].size &&
            memcmp((const char *)bytes + offset, SIGNATURES[i].mark, SIGNATURES[i].size) == 0 &&
            (!holds || memmem(bytes, size, holds, strlen(holds)))) {
            return &SIGNATURES[i].format;
        }
    }
    return NULL;
}

const FileFormat *file_format_of(const char *path)
{
    struct stat status;
    Error unused;
    char *found = path_find(path, &unused);
    bool is_file = found && stat(found, &status) == 0 && S_ISREG(status.st_mode);
    FILE *file = is_file ? fopen(found, "rbe") : NULL;
    free(found);
    if (!file) {
        return NULL;
    }
    char *bytes = allocate(TELLING_BYTES, 1);
    const FileFormat *format = file_format_of_bytes(bytes, fread(bytes, 1, TELLING_BYTES, file));
    free(bytes);
    fclose(file);
    return format;
}

bool spreadsheet_would_run(const char *cell)
{
    cell += strspn(cell, " ");
    return *cell && strchr("=+-@\t\r", *cell);
}
