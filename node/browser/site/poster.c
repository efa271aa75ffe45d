#include "node/browser/site/poster.h"

#include <ctype.h>
#include <qrencode.h>
#include <string.h>
#include <strings.h>

#include "node/rehearsal/report/html.h"

/* A longer URL makes a code too fine to scan from a wall. With a walker's name it still fits one.
 */
enum { MAX_URL = 300, MAX_NAME = 200, QUIET_ZONE = 4 };

static void draw_code(FILE *out, const char *url)
{
    QRcode *code = QRcode_encodeString8bit(url, 0, QR_ECLEVEL_M);
    if (!code) {
        return;
    }
    int side = code->width + 2 * QUIET_ZONE;
    fprintf(out,
            "<svg viewBox=\"%d %d %d %d\" role=\"img\" aria-label=\"QR code\" "
            "shape-rendering=\"crispEdges\"><path d=\"",
            -QUIET_ZONE, -QUIET_ZONE, side, side);
    for (int i = 0; i < code->width * code->width; i++) {
        if (code->data[i] & 1) {
            fprintf(out, "M%d %dh1v1h-1z", i % code->width, i / code->width);
        }
    }
    fputs("\"/></svg>", out);
    QRcode_free(code);
}

static void draw_card(FILE *out, const char *url, const char *name)
{
    char link[MAX_URL + sizeof "?walker=" + 3 * MAX_NAME];
    int length = sprintf(link, "%s?walker=", url);
    for (const unsigned char *byte = (const unsigned char *)name; *byte; byte++) {
        length += sprintf(link + length, isascii(*byte) && isalnum(*byte) ? "%c" : "%%%02X", *byte);
    }
    fputs("<figure>", out);
    draw_code(out, link);
    html_wrap(out, "<figcaption>", name, "</figcaption></figure>\n");
}

static bool check_url(const char *url, Error *error)
{
    static const char SCHEME[] = "https://";
    if (strncasecmp(url, SCHEME, strlen(SCHEME)) != 0 || strcspn(url + strlen(SCHEME), "/") == 0) {
        return error_set(error,
                         "--url: phones lend their microphone only over HTTPS; accepted: such as "
                         "https://example.org/piece/, not '%s'",
                         url);
    }
    return (strlen(url) <= MAX_URL && !strpbrk(url, " \t\n?#")) ||
           error_set(error,
                     "--url: accepted: the address of the site's folder, of at most %d bytes and "
                     "without spaces, ? or #",
                     MAX_URL);
}

bool poster_parts(PosterParts *parts, const Piece *piece, const char *url, Error *error)
{
    if (!check_url(url, error)) {
        return false;
    }
    for (size_t i = 0; i < piece->walker_count; i++) {
        const char *name = piece->walkers[i].name;
        if (name && strlen(name) > MAX_NAME) {
            return error_set(error,
                             "%s: the name '%.40s...' is too long for a QR code; at most %d "
                             "bytes are accepted",
                             piece->score->path, name, MAX_NAME);
        }
    }
    size_t size;
    FILE *out = open_memstream(&parts->code, &size);
    draw_code(out, url);
    fclose(out);

    out = open_memstream(&parts->cards, &size);
    for (size_t i = 0; i < piece->walker_count; i++) {
        draw_card(out, url, piece->walkers[i].name ? piece->walkers[i].name : "everyone");
    }
    fclose(out);
    return true;
}
