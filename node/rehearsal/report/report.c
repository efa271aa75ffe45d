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

const char *report_file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *report_played_by(const SceneNode *node)
{
    return node->engine.patch_path ? report_file_name(node->engine.patch_path)
                                   : node->engine.agent->name;
}

size_t report_walkers(const Scene *scene, Walker walkers[REPORT_MAX_WALKERS])
{
    size_t count = 0;
    for (const SceneNode *node = scene->nodes; node < scene->nodes + scene->node_count; node++) {
        walkers[count] = (Walker){node->name, &node->place};
        count += node->place.track != NULL;
    }
    for (size_t i = 0; i < scene->visitor_count; i++) {
        walkers[count] = (Walker){scene->visitors[i].name, &scene->visitors[i].place};
        count += scene->visitors[i].place.track != NULL;
    }
    walkers[count] = (Walker){SCORE_LISTENER, &scene->listener.place};
    return count + (scene->listener.place.track != NULL);
}

char *report_walker_file(Walker walker)
{
    char *safe_name = path_safe_name(walker.name);
    char *file = string_format("walker-%s.html", safe_name);
    free(safe_name);
    return file;
}

static bool write_sheet(const char *folder, const Scene *scene, Walker walker, Error *error)
{
    char *file = report_walker_file(walker), *path = string_format("%s/%s", folder, file);
    FILE *out = output_open(path, error);
    if (out) {
        report_write_walker(out, scene, walker.name, walker.place);
    }
    bool written = out && output_close(out, path, error);
    free(file);
    free(path);
    return written;
}

bool reports_write(const char *folder, const Digest *digest, Error *error)
{
    bool written = write_report(folder, "report.json", report_write_json, digest, error) &&
                   write_report(folder, "report.html", report_write_page, digest, error);
    Walker walkers[REPORT_MAX_WALKERS];
    size_t count = report_walkers(digest->scene, walkers);
    for (size_t i = 0; written && i < count; i++) {
        written = write_sheet(folder, digest->scene, walkers[i], error);
    }
    return written;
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
