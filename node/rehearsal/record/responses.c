#include "node/rehearsal/record/responses.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/rehearsal/channels.h"
#include "node/rehearsal/record/output.h"
#include "node/rehearsal/record/wav_file.h"
#include "node/rehearsal/venue.h"

#define FILE_NAME "speaker-%0*zu.wav"
#define SCENE_NAME "measured.ini"

enum { FRAMES_AT_ONCE = 256 };

/* Enough for the names to sort in order. */
static int digits(const Scene *scene)
{
    return scene->speaker_count < 100 ? 2 : 3;
}

static bool write_channels(WavFile *wav, float *const *channels, size_t count, size_t length,
                           Error *error)
{
    float *frames = allocate(FRAMES_AT_ONCE * count, sizeof(float));
    bool written = true;
    for (size_t first = 0; written && first < length; first += FRAMES_AT_ONCE) {
        size_t part = min_size(FRAMES_AT_ONCE, length - first);
        for (size_t i = 0; i < part * count; i++) {
            frames[i] = channels[i % count][first + i / count];
        }
        written = wav_file_write(wav, frames, part, error);
    }
    free(frames);
    return written;
}

static bool write_speaker(const char *folder, const Scene *scene, const Venue *venue, size_t node,
                          size_t speaker, Error *error)
{
    char name[32];
    snprintf(name, sizeof name, FILE_NAME, digits(scene),
             scene->nodes[node].first_speaker + speaker + 1);
    if (!output_may_replace(folder, name, scene, error)) {
        return false;
    }
    size_t length = venue_response_length(venue), count = scene->microphone_count;
    float **responses = channels_new(count, length);
    venue_responses(venue, node, speaker, responses);
    length = min_size(length, (size_t)RESPONSE_MAX_S * (size_t)scene->rate);

    WavFile wav;
    Error later;
    bool written = wav_file_open(&wav, folder, name, scene->rate, count, (double)length, error) &&
                   write_channels(&wav, responses, count, length, error);
    free(responses);
    return wav_file_close(&wav, written ? error : &later) && written;
}

static void print_node(FILE *out, const Scene *scene, const Venue *venue, size_t index)
{
    const SceneNode *node = &scene->nodes[index];
    fprintf(out, "\n[node %s]\ninputs = %d\noutputs = %d\nloop_gain = %.2f dB\n", node->name,
            node->engine.inputs, node->engine.outputs, venue_loop_gain_db(venue, index));
    for (size_t i = 0; i < (size_t)node->engine.outputs; i++) {
        fprintf(out, "response_%zu = " FILE_NAME "\n", i + 1, digits(scene),
                node->first_speaker + i + 1);
    }
    for (size_t i = 0; i < (size_t)node->engine.inputs; i++) {
        fprintf(out, "%s%zu", i == 0 ? "microphone = " : ", ", node->first_microphone + i + 1);
    }
    fputc('\n', out);
}

static bool write_scene(const char *folder, const Scene *scene, const Venue *venue, Error *error)
{
    char *path = string_format("%s/" SCENE_NAME, folder);
    FILE *out = output_open(path, error);
    if (out) {
        fprintf(out,
                "; The nodes in the room that these files hold. Add what they play.\n"
                "rate = %d\n",
                scene->rate);
        for (size_t i = 0; i < scene->node_count; i++) {
            print_node(out, scene, venue, i);
        }
    }
    bool written = out && output_close(out, path, error);
    free(path);
    return written;
}

bool responses_write(const char *folder, const Scene *scene, Error *error)
{
    if (scene->input) {
        return error_set(error, "--write-responses needs a room, and a recording takes its place");
    }
    Venue *venue = venue_new(scene, (size_t)scene->block, error);
    bool well = venue && output_make_folder(folder, error) &&
                output_may_replace(folder, SCENE_NAME, scene, error);
    for (size_t node = 0; node < scene->node_count; node++) {
        for (size_t i = 0; well && i < (size_t)scene->nodes[node].engine.outputs; i++) {
            well = write_speaker(folder, scene, venue, node, i, error);
        }
    }
    well = well && write_scene(folder, scene, venue, error);
    venue_free(venue);
    return well;
}
