/* The page that a walker carries, on a phone or on paper: a map, and what to do when. */
#include "node/rehearsal/progress.h"
#include "node/rehearsal/report/floor_plan.h"
#include "node/rehearsal/report/html.h"
#include "node/rehearsal/report/report.h"

static void write_leg(FILE *out, const Track *track, double time_s, double next_s)
{
    Point here = track_position(track, time_s);
    fprintf(out, "<td class=\"place\">%.1f, %.1f</td><td class=\"words\">", here.x, here.y);
    if (isfinite(next_s)) {
        Point there = track_position(track, next_s);
        double distance = hypot(there.x - here.x, there.y - here.y);
        if (distance < 0.05) {
            fputs("stay", out);
        } else {
            fprintf(out, "walk %.*f m", distance < 10, distance);
        }
        fprintf(out, " until %s", clock_text(next_s).text);
    }
    fputs("</td>", out);
}

static void write_stop(FILE *out, const Track *track, double time_s, double next_s)
{
    fprintf(out, "<tr data-time=\"%.3f\"><td>%s</td><td class=\"cue\">", time_s,
            clock_text(time_s).text);
    const char *between = "";
    for (size_t i = 0; i < track->cue_count; i++) {
        if (track->cues[i].time_s == time_s) {
            html_wrap(out, between, track->cues[i].text, "");
            between = "\n";
        }
    }
    fputs("</td>", out);
    if (track->x.count > 0) {
        write_leg(out, track, time_s, next_s);
    }
    fputs("</tr>\n", out);
}

void report_write_walker(FILE *out, const Scene *scene, const char *name, const Place *walker)
{
    const Track *track = walker->track;
    bool placed = track->x.count > 0;
    html_begin(out, name);
    fputs("<p class=\"note\">", out);
    if (scene->title) {
        html_wrap(out, "", scene->title, ". ");
    }
    fprintf(out, "The piece lasts %s.%s</p>\n", clock_text(track->length_s).text,
            placed
                ? " Start at the filled dot, and walk evenly so as to reach each ring at its time."
                : "");
    fputs("<div class=\"clock\" hidden><span role=\"timer\"></span><button>Start</button>"
          "<button>Reset</button></div>\n",
          out);
    if (placed) {
        fputs("<figure class=\"map\">", out);
        floor_plan_draw_route(out, scene, walker);
        fputs("</figure>\n", out);
    }
    fprintf(out, "<table class=\"cues\">\n<tr><th>Time</th><th class=\"words\">Cue</th>%s</tr>\n",
            placed ? "<th>Be at (x, y)</th><th class=\"words\">Then</th>" : "");
    double time = 0;
    while (isfinite(time)) {
        double next = track_next_stop(track, time);
        write_stop(out, track, time, next);
        time = next;
    }
    fputs("</table>\n", out);
    html_end(out, SCRIPT_CLOCK);
}
