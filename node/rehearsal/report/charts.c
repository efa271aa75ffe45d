#include "node/rehearsal/report/charts.h"

#include <string.h>

#include "node/rehearsal/pitch.h"
#include "node/rehearsal/progress.h"
#include "node/rehearsal/report/heat_map.h"
#include "node/rehearsal/report/html.h"

/* In pixels. */
enum {
    WIDTH = 1040,
    LEFT = 64,
    PLOT_WIDTH = 860,
    RIGHT = LEFT + PLOT_WIDTH + 8,
    TITLE_HEIGHT = 22,
    LINE_HEIGHT = 42,
    ARRAY_HEIGHT = 75,
    SPECTROGRAM_HEIGHT = 260,
    AXIS_HEIGHT = 20,
    TONE_BAR_WIDTH = 70,
    SCALE_WIDTH = 90,
};

#define SPECTROGRAM_RANGE_DB 80.0
#define FAINTEST_DB (-120.0) /* silence would squeeze all else into the top of a chart */

typedef struct {
    double low, high;
} Range;

static double time_step(double seconds)
{
    static const double STEPS[] = {0.1, 0.5, 1,   2,   5,    10,   15,   30,    60,
                                   120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200};
    double least = seconds / 12;
    for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
        if (STEPS[i] >= least) {
            return STEPS[i];
        }
    }
    return 86400 * ceil(least / 86400);
}

static double width_of(const Digest *digest, double seconds)
{
    return PLOT_WIDTH * clamp(seconds / digest_seconds(digest), 0, 1);
}

static void draw_times(FILE *out, const Digest *digest, double top, double bottom, bool labelled)
{
    double from = digest->scene->record_from, seconds = digest_seconds(digest);
    double step = time_step(seconds);
    for (long i = lround(ceil(from / step)); (double)i * step <= from + seconds + 1e-9; i++) {
        double x = LEFT + width_of(digest, (double)i * step - from);
        fprintf(out, "<path class=\"rule\" d=\"M%.1f %.0fV%.0f\"/>", x, top, bottom);
        if (labelled) {
            svg_text(out, x, bottom + 12, "middle", clock_text((double)i * step).text);
        }
    }
}

void chart_time_axis(FILE *out, const Digest *digest)
{
    svg_begin(out, WIDTH, AXIS_HEIGHT, "Time");
    draw_times(out, digest, 0, 4, true);
    fputs("</svg>\n", out);
}

static double height_of(double frequency_hz)
{
    double share =
        log(frequency_hz / SPECTROGRAM_LOW_HZ) / log(SPECTROGRAM_HIGH_HZ / SPECTROGRAM_LOW_HZ);
    return TITLE_HEIGHT + SPECTROGRAM_HEIGHT * (1 - share);
}

static double semitone_height(size_t semitone)
{
    return height_of(440 * exp2(((double)semitone - VARIETY_A4) / 12));
}

static void draw_tone_bars(FILE *out, const Digest *digest, size_t node)
{
    double frames[VARIETY_SEMITONES] = {0};
    size_t top = 0;
    for (int speaker = 0; speaker < digest->scene->nodes[node].engine.outputs; speaker++) {
        VarietyFigures figures = variety_figures(digest->nodes[node].variety[speaker]);
        for (size_t tone = 0; tone < VARIETY_SEMITONES; tone++) {
            frames[tone] += (double)figures.frames_of[tone];
            top = frames[tone] > frames[top] ? tone : top;
        }
    }
    svg_text(out, RIGHT, TITLE_HEIGHT - 6, "", frames[top] > 0 ? "time per tone" : "no tones");
    fprintf(out, "<g class=\"c%zu\">", html_colour(node));
    for (size_t tone = 0; tone < VARIETY_SEMITONES; tone++) {
        double y = clamp(semitone_height(tone), TITLE_HEIGHT, TITLE_HEIGHT + SPECTROGRAM_HEIGHT);
        if (frames[tone] > 0) {
            fprintf(out, "<rect class=\"solid\" x=\"%d\" y=\"%.1f\" width=\"%.1f\" height=\"2\"/>",
                    RIGHT, y - 1, 1 + TONE_BAR_WIDTH * frames[tone] / frames[top]);
        }
        if (frames[tone] > 0 && tone == top) {
            svg_text(out, RIGHT + TONE_BAR_WIDTH + 6, y + 4, "name",
                     note_name((int)top - VARIETY_A4).text);
        }
    }
    fputs("</g>\n", out);
}

static void draw_colour_scale(FILE *out, Range range)
{
    double left = LEFT + PLOT_WIDTH - SCALE_WIDTH - 44, baseline = TITLE_HEIGHT - 6;
    svg_format(out, left - 5, baseline, "end", "%.3g", range.low);
    heat_map_draw_scale(out, (Box){left, baseline - 8, SCALE_WIDTH, 8});
    svg_format(out, left + SCALE_WIDTH + 5, baseline, "", "%.3g", range.high);
}

void chart_spectrogram(FILE *out, const Digest *digest, size_t node)
{
    static const double MARKS_HZ[] = {50, 100, 200, 500, 1000, 2000, 5000, 10000};
    const Spectrogram *spectrogram = digest->nodes[node].spectrogram;
    double seconds = (double)(spectrogram->power.rows * spectrogram->hop) / digest->scene->rate;
    double bottom = TITLE_HEIGHT + SPECTROGRAM_HEIGHT;

    svg_begin(out, WIDTH, bottom + AXIS_HEIGHT, "Spectrogram");
    fprintf(out, "<text x=\"%d\" y=\"%d\"><tspan class=\"name\">spectrogram</tspan> dBFS</text>\n",
            LEFT, TITLE_HEIGHT - 6);
    draw_colour_scale(out, (Range){-SPECTROGRAM_RANGE_DB, 0});
    heat_map_draw(
        out, (HeatMap){&spectrogram->power, 0, SPECTROGRAM_ROWS, true, -SPECTROGRAM_RANGE_DB, 0},
        (Box){LEFT, TITLE_HEIGHT, width_of(digest, seconds), SPECTROGRAM_HEIGHT});
    for (size_t i = 0; i < COUNT_OF(MARKS_HZ); i++) {
        double hz = MARKS_HZ[i];
        svg_format(out, LEFT - 6, height_of(hz) + 4, "end", "%g %s", hz < 1000 ? hz : hz / 1000,
                   hz < 1000 ? "Hz" : "kHz");
    }
    draw_times(out, digest, bottom, bottom + 4, true);
    draw_tone_bars(out, digest, node);
    fprintf(out,
            "<rect class=\"track\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>"
            "<path class=\"cursor\" d=\"M0 %dv%d\" transform=\"translate(%d)\"/>",
            LEFT, TITLE_HEIGHT, PLOT_WIDTH, SPECTROGRAM_HEIGHT, TITLE_HEIGHT, SPECTROGRAM_HEIGHT,
            LEFT);
    fputs("</svg>\n", out);
}

static Range find_range(const Timeline *timeline, size_t place, Reading reading)
{
    Range range = {INFINITY, -INFINITY};
    for (size_t column = 0; column < timeline->columns; column++) {
        for (size_t i = 0; i < reading.count; i++) {
            double value = timeline_at(timeline, column, place + i);
            if (isfinite(value)) {
                range = (Range){fmin(range.low, value), fmax(range.high, value)};
            }
        }
    }
    if (reading.unit && strncmp(reading.unit, "dB", 2) == 0 && range.high > FAINTEST_DB) {
        range.low = fmax(range.low, FAINTEST_DB);
    }
    return range;
}

static void draw_line(FILE *out, const Timeline *timeline, size_t place, Range range, Box box)
{
    fputs("<path class=\"line\" d=\"", out);
    bool pen_down = false;
    for (size_t column = 0; column < timeline->columns; column++) {
        double value = timeline_at(timeline, column, place);
        double share =
            range.high > range.low ? (value - range.low) / (range.high - range.low) : 0.5;
        if (isfinite(value)) {
            fprintf(out, "%c%.0f %.1f", pen_down ? ' ' : 'M',
                    box.x + box.width * ((double)column + 0.5) / (double)timeline->columns,
                    box.y + 2 + (box.height - 4) * (1 - clamp(share, 0, 1)));
        }
        pen_down = isfinite(value);
    }
    fputs("\"/>\n", out);
}

static void draw_title(FILE *out, Reading reading)
{
    fprintf(out, "<text x=\"%d\" y=\"%d\">", LEFT, TITLE_HEIGHT - 5);
    html_wrap(out, "<tspan class=\"name\">", reading.name, "</tspan>");
    if (reading.unit) {
        html_wrap(out, " ", reading.unit, "");
    }
    if (reading.help) {
        html_wrap(out, " · ", reading.help, "");
    }
    fputs("</text>\n", out);
}

void chart_reading(FILE *out, const Digest *digest, size_t node, const Timeline *timeline,
                   size_t place, Reading reading)
{
    Range range = find_range(timeline, place, reading);
    if (range.low > range.high) {
        return;
    }
    bool is_array = reading.count > 1;
    Box box = {LEFT, TITLE_HEIGHT, width_of(digest, (double)timeline->rows / SNAPSHOTS_PER_S),
               is_array ? ARRAY_HEIGHT : LINE_HEIGHT};
    double bottom = box.y + box.height;
    svg_begin(out, WIDTH, bottom + 2, reading.name);
    draw_title(out, reading);
    if (is_array) {
        heat_map_draw(out, (HeatMap){timeline, place, reading.count, false, range.low, range.high},
                      box);
        heat_map_draw_scale(out, (Box){RIGHT, box.y + 24, SCALE_WIDTH, 8});
        svg_format(out, RIGHT, box.y + 46, "", "%.3g", range.low);
        svg_format(out, RIGHT + SCALE_WIDTH, box.y + 46, "end", "%.3g", range.high);
        range = (Range){1, (double)reading.count};
    } else {
        fprintf(out, "<rect class=\"panel\" x=\"%d\" y=\"%.0f\" width=\"%d\" height=\"%.0f\"/>",
                LEFT, box.y, PLOT_WIDTH, box.height);
        draw_times(out, digest, box.y, bottom, false);
        fprintf(out, "<g class=\"c%zu\">", html_colour(node));
        draw_line(out, timeline, place, range, box);
        fputs("</g>", out);
    }
    if (range.high > range.low) {
        int digits = range.high - range.low < 0.01 * fabs(range.high) ? 6 : 4;
        svg_format(out, LEFT - 6, box.y + 9, "end", "%.*g", digits, range.high);
        svg_format(out, LEFT - 6, bottom, "end", "%.*g", digits, range.low);
    } else {
        svg_format(out, LEFT - 6, box.y + box.height / 2 + 4, "end", "%.4g", range.low);
    }
    fputs("</svg>\n", out);
}
