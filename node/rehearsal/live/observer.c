#include "node/rehearsal/live/observer.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/engine/meter.h"

#define TONE_WINDOW_S 0.085

typedef struct {
    LevelMeter input, output;
    Spectrum *spectrum; /* of its first speaker */
} Meters;

struct Observer {
    const Scene *scene;
    Meters meters[SCENE_MAX_NODES];
    Snapshot snapshots[SCENE_MAX_NODES];
};

Observer *observer_new(const Scene *scene)
{
    Observer *observer = allocate(1, sizeof *observer);
    observer->scene = scene;
    for (size_t i = 0; i < scene->node_count; i++) {
        observer->meters[i].spectrum = spectrum_new((size_t)(TONE_WINDOW_S * scene->rate));
        for (size_t meter = 0; meter < METER_COUNT; meter++) {
            observer->snapshots[i].meters[meter] = NAN;
        }
    }
    return observer;
}

void observer_free(Observer *observer)
{
    for (size_t i = 0; observer && i < observer->scene->node_count; i++) {
        spectrum_free(observer->meters[i].spectrum);
    }
    free(observer);
}

void observer_add(Observer *observer, const float *const *microphones, const float *const *speakers,
                  size_t first, size_t count)
{
    for (size_t i = 0; i < observer->scene->node_count; i++) {
        const SceneNode *node = &observer->scene->nodes[i];
        Meters *meters = &observer->meters[i];
        for (size_t k = 0; k < (size_t)node->engine.inputs; k++) {
            level_meter_add(&meters->input, microphones[node->first_microphone + k] + first, count);
        }
        for (size_t k = 0; k < (size_t)node->engine.outputs; k++) {
            level_meter_add(&meters->output, speakers[node->first_speaker + k] + first, count);
        }
        spectrum_push(meters->spectrum, speakers[node->first_speaker] + first, count);
    }
}

const Snapshot *observer_take(Observer *observer, uint64_t tick)
{
    for (size_t i = 0; i < observer->scene->node_count; i++) {
        Meters *meters = &observer->meters[i];
        float *values = observer->snapshots[i].meters;
        float input_peak_db;
        level_meter_take(&meters->input, &values[METER_INPUT], &input_peak_db);
        level_meter_take(&meters->output, &values[METER_OUTPUT], &values[METER_OUTPUT_PEAK]);
        values[METER_TONE] = main_tone_hz(meters->spectrum, observer->scene->rate);
        observer->snapshots[i].tick = tick;
    }
    return observer->snapshots;
}
