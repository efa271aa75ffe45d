#include "node/rehearsal/station.h"

#include "node/dsp/level.h"

Station station_make(const Scene *scene, size_t node, size_t block)
{
    const SceneNode *config = &scene->nodes[node];
    Station station = {
        .inputs = (size_t)config->engine.inputs,
        .outputs = (size_t)config->engine.outputs,
        .block = block,
        .noise_gain = (float)db_to_gain(scene->rooms[config->place.room].noise),
        .noise = {scene_seed(scene, SEED_NOISE, node)},
    };
    for (size_t i = 0; i < station.outputs; i++) {
        station.speakers[i] = loudspeaker_make(config->loudspeaker, scene->rate);
    }
    station.equipment = equipment_new(
        &config->equipment, (EquipmentFormat){station.inputs, station.outputs, block, scene->rate,
                                              scene_seed(scene, SEED_EQUIPMENT, node)});
    return station;
}

void station_play(Station *station, const float *const *outputs, float *const *to_air)
{
    equipment_play(station->equipment, outputs, to_air);
    for (size_t i = 0; i < station->outputs; i++) {
        loudspeaker_process(&station->speakers[i], to_air[i], to_air[i], station->block);
    }
}

void station_pick_up(Station *station, const float *const *from_air, float *const *inputs)
{
    float gain = station->microphone_gain, noise_gain = station->noise_gain;
    Random noise = station->noise;
    for (size_t i = 0; i < station->inputs; i++) {
        for (size_t n = 0; n < station->block; n++) {
            inputs[i][n] = gain * from_air[i][n] + noise_gain * random_noise(&noise);
        }
    }
    station->noise = noise;
    equipment_pick_up(station->equipment, inputs);
}
