#include "node/browser/site/site.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "common/http/assets.h"
#include "common/memory.h"
#include "node/browser/site/poster.h"
#include "node/rehearsal/report/html.h"

static const char WORDS[] = "Your phone listens to the room and answers it, together with "
                            "everything else that is playing. Turn the volume up about halfway.";
static const char WARNING[] = "This makes loud, high tones. No headphones, and keep the phone "
                              "away from everyone's ears.";
static const char PRIVACY[] = "It uses the microphone. Nothing is recorded, and nothing leaves "
                              "your phone.";

/* These have a fixed address, and blanks such as {{title}}. */
static const char *const TEMPLATES[] = {"/index.html", "/service-worker.js", "/poster.html"};

typedef struct {
    const char *name, *text;
    bool is_markup;
} Blank;

static const char *or_else(const char *text, const char *usual)
{
    return text ? text : usual;
}

static const Asset *find_asset(const char *path)
{
    const Asset *asset = ASSETS;
    while (asset->path && strcmp(asset->path, path) != 0) {
        asset++;
    }
    return asset;
}

static bool is_template(const Asset *asset)
{
    for (size_t i = 0; i < COUNT_OF(TEMPLATES); i++) {
        if (strcmp(asset->path, TEMPLATES[i]) == 0) {
            return true;
        }
    }
    return false;
}

/* One pass, so that a blank in the artist's own words stays as written. */
static void add_filled(Site *site, const char *path, const Blank *blanks)
{
    const Asset *asset = find_asset(path);
    SiteFile *file = &site->files[site->count++];
    *file = (SiteFile){.path = string_copy(path + 1), .type = asset->type};
    FILE *out = open_memstream(&file->bytes, &file->size);
    char *template = strndup((const char *)asset->bytes, asset->size);
    const char *rest = template;
    for (const char *open; (open = strstr(rest, "{{")); rest = strstr(open, "}}") + 2) {
        fwrite(rest, 1, (size_t)(open - rest), out);
        const Blank *blank = blanks;
        while (strncmp(open, blank->name, strlen(blank->name)) != 0) {
            blank++;
        }
        if (blank->is_markup) {
            fputs(blank->text, out);
        } else {
            html_text(out, blank->text);
        }
    }
    fputs(rest, out);
    fclose(out);
    free(template);
}

static void add_versioned(Site *site, Asset asset)
{
    site->files[site->count++] = (SiteFile){
        string_format("%s%s", site->folder, asset.path),
        asset.type,
        memcpy(allocate(asset.size, 1), asset.bytes, asset.size),
        asset.size,
    };
}

static void name_version(Site *site, const char *json, const Blank *words, size_t count)
{
    crypto_hash_sha256_state state;
    crypto_hash_sha256_init(&state);
    for (const Asset *asset = ASSETS; asset->path; asset++) {
        crypto_hash_sha256_update(&state, asset->bytes, asset->size);
    }
    for (size_t i = 0; i <= count; i++) {
        const char *text = i < count ? words[i].text : json;
        crypto_hash_sha256_update(&state, (const unsigned char *)text, strlen(text) + 1);
    }
    unsigned char hash[crypto_hash_sha256_BYTES];
    crypto_hash_sha256_final(&state, hash);
    sodium_bin2hex(stpcpy(site->folder, SITE_FOLDER_PREFIX), SITE_VERSION_DIGITS + 1, hash,
                   SITE_VERSION_DIGITS / 2);
}

static char *list_files(const Site *site)
{
    char *list;
    size_t size;
    FILE *out = open_memstream(&list, &size);
    for (size_t i = 0; i < site->count; i++) {
        fprintf(out, "%s%s", i > 0 ? " " : "", site->files[i].path);
    }
    fclose(out);
    return list;
}

Site *site_new(const Piece *piece, const char *url, Error *error)
{
    PosterParts poster = {0};
    if (url && !poster_parts(&poster, piece, url, error)) {
        return NULL;
    }
    Site *site = allocate(1, sizeof *site);
    const PhonesConfig *phones = &piece->phones;
    enum { WORD_COUNT = 7, FILES = WORD_COUNT };
    Blank blanks[] = {
        {"{{title}}", piece->title, false},
        {"{{words}}", or_else(phones->words, WORDS), false},
        {"{{warning}}", or_else(phones->warning, WARNING), false},
        {"{{privacy}}", or_else(phones->privacy, PRIVACY), false},
        {"{{start}}", or_else(phones->start_label, "Start"), false},
        {"{{stop}}", or_else(phones->stop_label, "Stop"), false},
        {"{{language}}", or_else(phones->language, "en"), false},
        [FILES] = {"{{files}}", NULL, true},
        {"{{version}}", site->folder, true},
        {"{{url}}", url, false},
        {"{{code}}", poster.code, true},
        {"{{cards}}", poster.cards, true},
    };

    char *json = piece_json(piece);
    name_version(site, json, blanks, WORD_COUNT);
    add_versioned(site,
                  (Asset){"/piece.json", "application/json", (unsigned char *)json, strlen(json)});
    for (const Asset *asset = ASSETS; asset->path; asset++) {
        if (!is_template(asset)) {
            add_versioned(site, *asset);
        }
    }
    char *files = list_files(site);
    blanks[FILES].text = files;
    for (size_t i = 0; i < COUNT_OF(TEMPLATES) - !url; i++) {
        add_filled(site, TEMPLATES[i], blanks);
    }
    free(files);
    free(json);
    free(poster.code);
    free(poster.cards);
    return site;
}

void site_free(Site *site)
{
    for (size_t i = 0; site && i < site->count; i++) {
        free(site->files[i].path);
        free(site->files[i].bytes);
    }
    free(site);
}
