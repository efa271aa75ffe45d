#include "node/rehearsal/report/html.h"

#include <math.h>
#include <stdarg.h>

/* The build turns these files into lists of bytes. */
static const unsigned char STYLE[] = {
#include "style.css.inc"
};
static const unsigned char PLAYER[] = {
#include "player.js.inc"
};
static const unsigned char CLOCK[] = {
#include "clock.js.inc"
};

void html_begin(FILE *out, const char *title)
{
    fputs("<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
          out);
    html_wrap(out, "<title>", title, "</title>\n<style>\n");
    fwrite(STYLE, 1, sizeof STYLE, out);
    html_wrap(out, "</style>\n</head>\n<body>\n<h1>", title, "</h1>\n");
}

void html_end(FILE *out, PageScript script)
{
    fputs("<script type=\"module\">\n", out);
    if (script == SCRIPT_PLAYER) {
        fwrite(PLAYER, 1, sizeof PLAYER, out);
    } else {
        fwrite(CLOCK, 1, sizeof CLOCK, out);
    }
    fputs("</script>\n</body>\n</html>\n", out);
}

void html_text(FILE *out, const char *text)
{
    static const char *const ESCAPES[128] = {
        ['<'] = "&lt;", ['>'] = "&gt;", ['&'] = "&amp;", ['"'] = "&quot;"};
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++) {
        if (*byte < COUNT_OF(ESCAPES) && ESCAPES[*byte]) {
            fputs(ESCAPES[*byte], out);
        } else {
            fputc(*byte, out);
        }
    }
}

void html_wrap(FILE *out, const char *before, const char *text, const char *after)
{
    fputs(before, out);
    html_text(out, text);
    fputs(after, out);
}

void svg_text(FILE *out, double x, double y, const char *classes, const char *text)
{
    fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" class=\"%s\"", x, y, classes);
    html_wrap(out, ">", text, "</text>\n");
}

void svg_format(FILE *out, double x, double y, const char *classes, const char *format, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    svg_text(out, x, y, classes, text);
}

void svg_begin(FILE *out, double width, double height, const char *description)
{
    fprintf(out, "<svg width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\" role=\"img\"",
            width, height, width, height);
    html_wrap(out, " aria-label=\"", description, "\">\n");
}

double round_step(double least)
{
    double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}
