#include "node/host/calibrate/recorder.h"

#include <string.h>

#define FADE_S 0.05

void recorder_start(Recorder *recorder, Cue cue, size_t inputs, double ceiling_db)
{
    recorder_release(recorder);
    recorder->recording = (Recording){.played = cue.signal, .inputs = inputs};
    for (size_t channel = 0; channel < inputs; channel++) {
        recorder->recording.heard[channel] = signal_copy(cue.signal);
    }
    recorder->speaker = cue.speaker;
    recorder->safety = safety_new((SafetyConfig){ceiling_db, FADE_S, 1}, cue.signal.rate_hz);
    recorder->position = 0;
    recorder->running = true;
}

void recorder_release(Recorder *recorder)
{
    safety_free(recorder->safety);
    recorder->safety = NULL;
    recording_release(&recorder->recording);
}

SHOAL_REALTIME static void silence_speakers(const Cycle *cycle)
{
    for (size_t channel = 0; channel < cycle->outputs; channel++) {
        memset(cycle->speakers[channel], 0, cycle->count * sizeof(float));
    }
}

SHOAL_REALTIME static void play_and_record(Recorder *recorder, const Cycle *cycle)
{
    const Recording *recording = &recorder->recording;
    size_t start = recorder->position, length = recording->played.length;
    size_t count = min_size(cycle->count, length - start);
    for (size_t channel = 0; channel < recording->inputs; channel++) {
        float *heard = recording->heard[channel].samples + start;
        memcpy(heard, cycle->microphones[channel], count * sizeof(float));
        make_finite(heard, count);
    }

    float *played = recording->played.samples + start;
    safety_fade(recorder->safety, !recorder->stopping);
    safety_process(recorder->safety, &played, count);
    silence_speakers(cycle);
    for (size_t channel = 0; channel < cycle->outputs; channel++) {
        if (recorder->speaker == ALL_SPEAKERS || recorder->speaker == channel) {
            memcpy(cycle->speakers[channel], played, count * sizeof(float));
        }
    }
    recorder->position = start + count;
    recorder->running = start + count < length && !safety_faded_out(recorder->safety);
}

void recorder_run(void *recorder, const Cycle *cycle)
{
    if (((Recorder *)recorder)->running) {
        play_and_record(recorder, cycle);
    } else {
        silence_speakers(cycle);
    }
}
