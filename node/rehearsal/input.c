#include "node/rehearsal/input.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/patch/sound_file.h"

struct Input {
    const char *path;
    SNDFILE *file; /* NULL if `sound` is the whole of it; otherwise `sound` is one block */
    Sound sound;
    size_t next_frame;
};

Input *input_open(const Scene *scene, Error *error)
{
    SF_INFO info;
    SNDFILE *file = sound_open(scene->input, &info, error);
    if (!file) {
        return NULL;
    }
    Sound sound = {.channels = scene->microphone_count};
    if (info.samplerate == scene->rate) {
        sound.samples = allocate((size_t)scene->block * sound.channels, sizeof(float));
    } else {
        sf_close(file);
        file = NULL;
        double max_s = SOUND_MAX_SAMPLES / ((double)scene->rate * info.channels);
        if (!sound_load(&sound, scene->input, floor(max_s), error)) {
            return NULL;
        }
        sound_resample(&sound, scene->rate);
    }
    Input *input = allocate(1, sizeof *input);
    *input = (Input){scene->input, file, sound, 0};
    return input;
}

void input_close(Input *input)
{
    if (!input) {
        return;
    }
    if (input->file) {
        sf_close(input->file);
    }
    free(input->sound.samples);
    free(input);
}

bool input_read(Input *input, float *const *microphones, size_t count, Error *error)
{
    size_t channels = input->sound.channels;
    float *frames = input->sound.samples + input->next_frame * channels;
    if (!input->file) {
        input->next_frame += count;
    } else if (!sound_read_frames(input->file, input->path, frames, count, error)) {
        return false;
    }
    for (size_t channel = 0; channel < channels; channel++) {
        for (size_t i = 0; i < count; i++) {
            microphones[channel][i] = frames[i * channels + channel];
        }
    }
    return true;
}
