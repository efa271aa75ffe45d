#include "node/rehearsal/report/report.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/path.h"
#include "node/rehearsal/record/output.h"

static bool write_report(const char *folder, const char *name,
                         void (*write)(FILE *, const Digest *), const Digest *digest, Error *error)
{
    char *path = string_format("%s/%s", folder, name);
    FILE *out = output_open(path, error);
    if (out) {
        write(out, digest);
    }
    bool written = out && output_close(out, path, error);
    free(path);
    return written;
}

static bool write_sheet(const char *folder, const Scene *scene, const char *name,
                        const Place *walker, Error *error)
{
    if (!walker->track) {
        return true;
    }
    char *safe_name = path_safe_name(name);
    char *path = string_format("%s/walker-%s.html", folder, safe_name);
    free(safe_name);
    FILE *out = output_open(path, error);
    if (out) {
        report_write_walker(out, scene, name, walker);
    }
    bool written = out && output_close(out, path, error);
    free(path);
    return written;
}

bool reports_write(const char *folder, const Digest *digest, Error *error)
{
    const Scene *scene = digest->scene;
    bool written = write_report(folder, "report.json", report_write_json, digest, error) &&
                   write_report(folder, "report.html", report_write_page, digest, error);
    for (size_t i = 0; written && i < scene->node_count; i++) {
        written = write_sheet(folder, scene, scene->nodes[i].name, &scene->nodes[i].place, error);
    }
    for (size_t i = 0; written && i < scene->visitor_count; i++) {
        const SceneVisitor *visitor = &scene->visitors[i];
        written = write_sheet(folder, scene, visitor->name, &visitor->place, error);
    }
    return written && write_sheet(folder, scene, SCORE_LISTENER, &scene->listener.place, error);
}

static void print_figure(FILE *out, int width, int decimals, double value, const char *unit)
{
    if (isnan(value)) {
        fprintf(out, "%*s", width, "-");
    } else {
        fprintf(out, "%*.*f%s", width - (int)strlen(unit), decimals, value, unit);
    }
}

void report_print_figures(FILE *out, const Digest *digest)
{
    const Scene *scene = digest->scene;
    int name_width = (int)strlen("node");
    for (size_t i = 0; i < scene->node_count; i++) {
        name_width = (int)max_size((size_t)name_width, strlen(scene->nodes[i].name));
    }
    fprintf(out,
            "%-*s  speaker  first tone  sounding  tones  longest  top share      peak  limiter\n",
            name_width, "node");
    for (size_t i = 0; i < scene->node_count; i++) {
        for (int speaker = 0; speaker < scene->nodes[i].engine.outputs; speaker++) {
            VarietyFigures figures = variety_figures(digest->nodes[i].variety[speaker]);
            fprintf(out, "%-*s%9d", name_width, scene->nodes[i].name, speaker + 1);
            print_figure(out, 12, 1, figures.first_tone_s, " s");
            print_figure(out, 10, 0, 100 * figures.sounding_share, "%");
            print_figure(out, 7, 0, (double)figures.tones, "");
            print_figure(out, 9, 1, figures.longest_tone_s, " s");
            print_figure(out, 11, 0, 100 * figures.top_tone_share, "%");
            print_figure(out, 10, 1, figures.peak_db, " dB");
            print_figure(out, 9, 0, 100 * digest_limiter_share(digest, i), "%");
            fputc('\n', out);
        }
    }
}
