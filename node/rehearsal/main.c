/* shoal-rehearse: hear a piece before there is any hardware. */
#include <stdlib.h>

#include "common/log.h"
#include "node/patch/patch.h"
#include "node/rehearsal/live/live.h"
#include "node/rehearsal/offline.h"
#include "node/rehearsal/record/responses.h"
#include "node/rehearsal/report/report.h"
#include "node/rehearsal/stop.h"
#include "node/rehearsal/studio/studio.h"

enum { EXIT_BY_SIGNAL = 128 };

static void list_nodes(const Scene *scene)
{
    for (size_t i = 0; i < scene->node_count; i++) {
        Point position = scene->nodes[i].place.position;
        if (isnan(position.x)) {
            puts(scene->nodes[i].name);
        } else {
            printf("%s %g %g\n", scene->nodes[i].name, position.x, position.y);
        }
    }
}

static void tell_of_patches(const Options *options, const Scene *scene)
{
    for (size_t node = 0; node < scene->node_count; node++) {
        const Patch *patch = scene->nodes[node].engine.patch;
        if (!scene_first_with_patch(scene, node)) {
            continue;
        }
        if (options->action == ACTION_CHECK) {
            patch_print_check(patch, stdout);
            continue;
        }
        const char *warning;
        for (size_t i = 0; (warning = patch_warning(patch, i)); i++) {
            log_warning("%s", warning);
        }
    }
}

static bool report(const Options *options, const Digest *digest, Error *error)
{
    if (!reports_write(options->out, digest, error)) {
        return false;
    }
    if (!options->quiet) {
        report_print_figures(stdout, digest);
        printf("Listen to %s/listener.wav and open %s/report.html\n", options->out, options->out);
    }
    return true;
}

static int render(const Options *options, const Scene *scene, Error *error)
{
    Digest *digest = digest_new(scene, false);
    bool well = offline_run(options, digest, error) &&
                (options->action == ACTION_CHECK || report(options, digest, error));
    digest_free(digest);
    if (!well) {
        return EXIT_USAGE;
    }
    if (options->action == ACTION_CHECK && !options->quiet) {
        printf("The scene is valid: %zu node%s.\n", scene->node_count,
               scene->node_count == 1 ? "" : "s");
    }
    return stop_signal() ? EXIT_BY_SIGNAL + stop_signal() : EXIT_SUCCESS;
}

static int play_live(const Options *options, Scene *scene, Error *error)
{
    Digest *digest = NULL;
    int status = live_run(options, scene, &digest, error);
    if (digest && !report(options, digest, error)) {
        status = EXIT_USAGE;
    }
    digest_free(digest);
    return status;
}

static int write_responses(const Options *options, const Scene *scene, Error *error)
{
    if (!responses_write(options->write_responses, scene, error)) {
        return EXIT_USAGE;
    }
    if (!options->quiet) {
        printf("%s has a file for each speaker, with a channel for each microphone.\n",
               options->write_responses);
    }
    return EXIT_SUCCESS;
}

/* Returns the exit code. */
static int act(const Options *options, Settings *settings, Error *error)
{
    if (options->action == ACTION_HELP) {
        options_print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (options->action == ACTION_VERSION) {
        puts("shoal-rehearse " SHOAL_VERSION);
        return EXIT_SUCCESS;
    }
    if (options->action == ACTION_STUDIO) {
        return studio_run(options, settings, error) ? EXIT_SUCCESS : EXIT_USAGE;
    }
    Scene *scene = scene_read(settings, options->scene_path, options->jack, error);
    if (!scene) {
        return EXIT_USAGE;
    }
    int status = EXIT_SUCCESS;
    stop_on_signals();
    tell_of_patches(options, scene);
    if (options->action == ACTION_LIST) {
        list_nodes(scene);
    } else if (options->action == ACTION_RESPONSES) {
        status = write_responses(options, scene, error);
    } else if (options->jack && options->action == ACTION_RUN) {
        status = play_live(options, scene, error);
    } else {
        status = render(options, scene, error);
    }
    scene_free(scene);
    return status;
}

int main(int argc, char **argv)
{
    Error error = {0};
    Options options;
    Settings *settings = settings_new();
    int status = options_parse(&options, settings, argc, argv, &error)
                     ? act(&options, settings, &error)
                     : EXIT_USAGE;
    if (error.message[0] && status != EXIT_SUCCESS) {
        fprintf(stderr, "%s\n", error.message);
    }
    settings_free(settings);
    return status;
}
