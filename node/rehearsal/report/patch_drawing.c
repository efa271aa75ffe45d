#include "node/rehearsal/report/patch_drawing.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/patch/outline.h"
#include "node/rehearsal/report/heat_map.h"
#include "node/rehearsal/report/html.h"

/* In pixels. */
enum { BOX_HEIGHT = 42, ROW_PITCH = 70, COLUMN_GAP = 46, MARGIN = 26, PADDING = 18 };
enum { LETTER_WIDTH = 7, MAX_LETTERS = 28, PAGE_WIDTH = 1040 };
enum { PLOT_LEFT = 56, PLOT_TOP = 26, PLOT_WIDTH = 250, PLOT_HEIGHT = 140 };

static bool carries_sound(const OutlineBox *box)
{
    return box->kind != BOX_VARIABLE && box->kind != BOX_INPUT;
}

static double width_for(const OutlineBox *box)
{
    size_t letters = max_size(strlen(box->title) + 1, strlen(box->detail));
    return PADDING + LETTER_WIDTH * (double)min_size(letters, MAX_LETTERS);
}

/* Stacks one column's boxes of sound, or of values, from `top` down. Returns where they end. */
static double stack(const Outline *outline, size_t column, bool sound, Box first, Box *boxes)
{
    for (size_t i = 0; i < outline->box_count; i++) {
        if (outline->boxes[i].column == column && carries_sound(&outline->boxes[i]) == sound) {
            boxes[i] = first;
            first.y += ROW_PITCH;
        }
    }
    return first.y;
}

/* Sound runs along the top and values underneath. Returns the far corner. */
static Point lay_out(const Outline *outline, Box *boxes)
{
    size_t columns = 0;
    for (size_t i = 0; i < outline->box_count; i++) {
        columns = max_size(columns, outline->boxes[i].column + 1);
    }
    Point corner = {0, MARGIN, 0};
    for (int band = 0; band < 2; band++) {
        Box first = {.x = 2, .y = corner.y, .height = BOX_HEIGHT};
        for (size_t column = 0; column < columns; column++) {
            first.width = 0;
            for (size_t i = 0; i < outline->box_count; i++) {
                if (outline->boxes[i].column == column) {
                    first.width = fmax(first.width, width_for(&outline->boxes[i]));
                }
            }
            corner.y = fmax(corner.y, stack(outline, column, band == 0, first, boxes));
            first.x += first.width + COLUMN_GAP;
        }
        corner.x = first.x - COLUMN_GAP / 2.0;
    }
    return corner;
}

/* An arrow that passes columns, or runs backward, keeps to the lane between two rows. */
static void draw_arrow(FILE *out, const OutlineArrow *arrow, Box from, Box to)
{
    double x1 = from.x + from.width, y1 = from.y + BOX_HEIGHT / 2.0;
    double x2 = to.x - 6, y2 = to.y + BOX_HEIGHT * (arrow->control && *arrow->label ? 0.75 : 0.5);
    double bend = COLUMN_GAP / 2.0, gap = (ROW_PITCH - BOX_HEIGHT) / 2.0;
    fprintf(out, "<path class=\"arrow%s\" d=\"M%.0f %.0f", arrow->control ? " control" : "", x1,
            y1);
    if (arrow->backward) {
        double lane = fmin(from.y, to.y) - gap;
        fprintf(out, "C%.0f %.0f %.0f %.0f %.0f %.0fH%.0fC%.0f %.0f %.0f %.0f %.0f %.0f", x1 + bend,
                y1, x1 + bend, lane, x1, lane, x2, x2 - bend, lane, x2 - bend, y2, x2, y2);
    } else if (x2 - x1 > COLUMN_GAP) {
        double lane = to.y < from.y ? from.y - gap : from.y + BOX_HEIGHT + gap;
        fprintf(out, "C%.0f %.0f %.0f %.0f %.0f %.0fH%.0fC%.0f %.0f %.0f %.0f %.0f %.0f", x1 + bend,
                y1, x1 + bend, lane, x1 + 2 * bend, lane, x2 - 2 * bend, x2 - bend, lane, x2 - bend,
                y2, x2, y2);
    } else {
        fprintf(out, "C%.0f %.0f %.0f %.0f %.0f %.0f", x1 + bend, y1, x2 - bend, y2, x2, y2);
    }
    fprintf(out, "\"/><path class=\"solid person\" d=\"M%.0f %.0fl-7-4v8z\"/>\n", to.x, y2);
}

static void draw_shortened(FILE *out, double x, double y, const char *classes, const char *text)
{
    size_t length = min_size(strlen(text), MAX_LETTERS);
    while (((unsigned char)text[length] & 0xc0) == 0x80) { /* inside a UTF-8 letter */
        length--;
    }
    svg_format(out, x, y, classes, "%.*s%s", (int)length, text, text[length] ? "…" : "");
}

/* Under a box stand the names of the parameters that arrows drive. */
static void draw_box(FILE *out, const Outline *outline, size_t index, Box place)
{
    const OutlineBox *box = &outline->boxes[index];
    fprintf(out,
            "<rect class=\"box%s\" x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" height=\"%d\" rx=\"%d\"/>",
            box->kind == BOX_AGENT ? " agent" : "", place.x, place.y, place.width, BOX_HEIGHT,
            carries_sound(box) ? 3 : BOX_HEIGHT / 2);
    double middle = place.x + place.width / 2;
    draw_shortened(out, middle, place.y + (*box->detail ? 18 : 25), "name middle", box->title);
    draw_shortened(out, middle, place.y + 33, "middle", box->detail);

    char driven[4 * MAX_LETTERS] = "";
    for (size_t i = 0; i < outline->arrow_count; i++) {
        const OutlineArrow *arrow = &outline->arrows[i];
        size_t used = strlen(driven);
        if (arrow->to == index && *arrow->label && !strstr(driven, arrow->label)) {
            snprintf(driven + used, sizeof driven - used, "%s%s", used ? ", " : "", arrow->label);
        }
    }
    draw_shortened(out, place.x, place.y + BOX_HEIGHT + 12, "", driven);
}

static void draw_graph(FILE *out, const Outline *outline)
{
    Box *boxes = allocate(outline->box_count, sizeof *boxes);
    Point corner = lay_out(outline, boxes);
    /* A wide graph shrinks a little, and then scrolls. */
    fprintf(out, "<figure class=\"wide\"><div style=\"min-width: %.0fpx\">",
            corner.x > PAGE_WIDTH ? 0.7 * corner.x : 0);
    svg_begin(out, corner.x, corner.y, "The patch's graph");
    for (size_t i = 0; i < outline->arrow_count; i++) {
        const OutlineArrow *arrow = &outline->arrows[i];
        draw_arrow(out, arrow, boxes[arrow->from], boxes[arrow->to]);
    }
    for (size_t i = 0; i < outline->box_count; i++) {
        draw_box(out, outline, i, boxes[i]);
    }
    fputs("</svg></div>\n<figcaption>Solid arrows carry sound. Dashed ones carry values, to the "
          "parameters named under a box.</figcaption></figure>\n",
          out);
    free(boxes);
}

static double share_of(double value, double low, double high)
{
    return high > low ? clamp((value - low) / (high - low), 0, 1) : 0.5;
}

static void draw_curve(FILE *out, const OutlineCurve *curve)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < OUTLINE_CURVE_POINTS; i++) {
        low = fmin(low, curve->y[i]);
        high = fmax(high, curve->y[i]);
    }
    double first = curve->x[0], last = curve->x[OUTLINE_CURVE_POINTS - 1];
    double bottom = PLOT_TOP + PLOT_HEIGHT, right = PLOT_LEFT + PLOT_WIDTH;
    svg_begin(out, right + 8, bottom + 24, curve->title);
    svg_format(out, PLOT_LEFT, PLOT_TOP - 8, "name", "%s %s", curve->title, curve->unit);
    fprintf(out, "<rect class=\"panel\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>", PLOT_LEFT,
            PLOT_TOP, PLOT_WIDTH, PLOT_HEIGHT);
    fputs("<path class=\"route\" d=\"M", out);
    for (size_t i = 0; i < OUTLINE_CURVE_POINTS; i++) {
        fprintf(out, "%.1f %.1f ", PLOT_LEFT + PLOT_WIDTH * share_of(curve->x[i], first, last),
                bottom - PLOT_HEIGHT * share_of(curve->y[i], low, high));
    }
    fputs("\"/>\n", out);
    svg_format(out, PLOT_LEFT - 6, PLOT_TOP + 8, "end", "%.5g", high);
    svg_format(out, PLOT_LEFT - 6, bottom, "end", "%.5g", low);
    svg_format(out, PLOT_LEFT, bottom + 16, "", "%.5g", first);
    svg_format(out, right, bottom + 16, "end", "%.5g", last);
    draw_shortened(out, (PLOT_LEFT + right) / 2, bottom + 16, "middle", curve->input);
    fputs("</svg>\n", out);
}

void patch_draw(FILE *out, const Patch *patch)
{
    const char *warning;
    for (size_t i = 0; (warning = patch_warning(patch, i)); i++) {
        html_wrap(out, "<p class=\"warning\">", warning, "</p>\n");
    }
    Outline *outline = outline_new(patch);
    draw_graph(out, outline);
    if (outline->curve_count > 0) {
        fputs("<h3>Mappings</h3>\n<div class=\"grid\">\n", out);
        for (size_t i = 0; i < outline->curve_count; i++) {
            draw_curve(out, &outline->curves[i]);
        }
        fputs("</div>\n", out);
    }
    outline_free(outline);
}
