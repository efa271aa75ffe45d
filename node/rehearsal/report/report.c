#include "node/rehearsal/report/report.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/rehearsal/record/output.h"

static bool write_report(const char *folder, const char *name,
                         void (*write)(FILE *, const Summary *), const Summary *summary,
                         Error *error)
{
    char *path = string_format("%s/%s", folder, name);
    FILE *out = output_open(path, error);
    if (out) {
        write(out, summary);
    }
    bool written = out && output_close(out, path, error);
    free(path);
    return written;
}

bool reports_write(const char *folder, const Summary *summary, Error *error)
{
    return write_report(folder, "report.json", report_write_json, summary, error);
}

static void print_figure(FILE *out, int width, int decimals, double value, const char *unit)
{
    if (isnan(value)) {
        fprintf(out, "%*s", width, "-");
    } else {
        fprintf(out, "%*.*f%s", width - (int)strlen(unit), decimals, value, unit);
    }
}

void report_print_figures(FILE *out, const Summary *summary)
{
    const Scene *scene = summary->scene;
    int name_width = (int)strlen("node");
    for (size_t i = 0; i < scene->node_count; i++) {
        name_width = (int)max_size((size_t)name_width, strlen(scene->nodes[i].name));
    }
    fprintf(out, "%-*s  speaker  first tone  sounding  tones  longest  top share      peak  limiter\n",
            name_width, "node");
    for (size_t i = 0; i < scene->node_count; i++) {
        for (int speaker = 0; speaker < scene->nodes[i].engine.outputs; speaker++) {
            VarietyFigures figures = variety_figures(summary->nodes[i].variety[speaker]);
            fprintf(out, "%-*s%9d", name_width, scene->nodes[i].name, speaker + 1);
            print_figure(out, 12, 1, figures.first_tone_s, " s");
            print_figure(out, 10, 0, 100 * figures.sounding_share, "%");
            print_figure(out, 7, 0, (double)figures.tones, "");
            print_figure(out, 9, 1, figures.longest_tone_s, " s");
            print_figure(out, 11, 0, 100 * figures.top_tone_share, "%");
            print_figure(out, 10, 1, figures.peak_db, " dB");
            print_figure(out, 9, 0, 100 * summary_limiter_share(summary, i), "%");
            fputc('\n', out);
        }
    }
}
