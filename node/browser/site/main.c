/* shoal-phones: writes the site through which an audience's phones join a piece. */
#include <getopt.h>
#include <stdlib.h>

#include "node/browser/site/site.h"

static const char USAGE[] =
    "Usage: shoal-phones [SHOW.ini] [--url URL] (--out DIR | --serve | --check)\n"
    "Writes a static site at which each visitor's phone becomes a node. Any HTTPS host can serve\n"
    "it, in any folder. The [phones] section of SHOW.ini says what they play and show.\n\n"
    "  --out DIR   the folder for the site\n"
    "  --url URL   where it will be served; also writes poster.html, with a QR code\n"
    "  --serve     show it on this machine, until Ctrl-C\n"
    "  --port N    with --serve: its port, or 0 for any (8800)\n"
    "  --check     read the file, and stop\n"
    "  --help      print this\n"
    "  --version   print the version\n";

static const Param PORT = {"--port", 0, PARAM_INTEGER, NULL, 8800, .max = UINT16_MAX};

typedef struct {
    const char *path, *out, *url;
    double port;
    int serve, check, help, version;
} Request;

static bool read_flags(Request *request, int argc, char **argv, Error *error)
{
    const struct option known[] = {
        {"out", required_argument, NULL, 'o'},          {"url", required_argument, NULL, 'u'},
        {"port", required_argument, NULL, 'p'},         {"serve", no_argument, &request->serve, 1},
        {"check", no_argument, &request->check, 1},     {"help", no_argument, &request->help, 1},
        {"version", no_argument, &request->version, 1}, {0},
    };
    for (int code; (code = getopt_long(argc, argv, ":", known, NULL)) != -1;) {
        if (code == '?') {
            return error_set(error, "%s: unknown flag; --help lists them", argv[optind - 1]);
        }
        if (code == ':' || (code != 0 && !*optarg)) {
            return error_set(error, "--out, --url and --port each need a value");
        }
        if (code == 'p' && !param_parse(&PORT, optarg, &request->port, error)) {
            return false;
        }
        request->out = code == 'o' ? optarg : request->out;
        request->url = code == 'u' ? optarg : request->url;
    }
    if (argc - optind > 1) {
        return error_set(error, "%s: one file is accepted, and %s is already given",
                         argv[optind + 1], argv[optind]);
    }
    request->path = argv[optind];
    return request->out || request->serve || request->check || request->help || request->version ||
           error_set(error,
                     "give --out DIR to write the site or --serve to see it; --help tells more");
}

static bool publish(const Request *request, const Site *site, Error *error)
{
    if (request->check) {
        puts("The phones' part of the piece is valid.");
        return true;
    }
    if (request->out) {
        if (!site_write(site, request->out, error)) {
            return false;
        }
        printf("Copy %s to a host that serves HTTPS.\n", request->out);
        if (request->url) {
            printf("Print %s/poster.html\n", request->out);
        }
    }
    return !request->serve || site_serve(site, (int)request->port, error);
}

static bool act(const Request *request, Error *error)
{
    if (request->help || request->version) {
        fputs(request->help ? USAGE : "shoal-phones " SHOAL_VERSION "\n", stdout);
        return true;
    }
    Piece *piece = piece_read(request->path, error);
    Site *site = piece ? site_new(piece, request->url, error) : NULL;
    bool well = site && publish(request, site, error);
    site_free(site);
    piece_free(piece);
    return well;
}

int main(int argc, char **argv)
{
    Error error;
    Request request = {.port = PORT.initial};
    if (!read_flags(&request, argc, argv, &error) || !act(&request, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_USAGE;
    }
    return EXIT_SUCCESS;
}
