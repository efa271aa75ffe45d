#include "node/rehearsal/scene/scene.h"

#include <stdlib.h>

#include "common/log.h"
#include "common/memory.h"
#include "node/dsp/random.h"
#include "node/patch/sound_file.h"
#include "node/rehearsal/scene/sections.h"
#include "node/show/show.h"

#define MAX_SECONDS (31 * 24 * 3600.0)

static const char *const SECTIONS[] = {"scene", SCENE_FLAGS, NULL};

static const Param PARAMS[] = {
    {PARAM_FIELD(Scene, title), PARAM_TEXT, .help = "For the report"},
    {PARAM_FIELD(Scene, seconds), PARAM_NUMBER, "s", 60, 0.01, MAX_SECONDS, .help = "Length"},
    {PARAM_FIELD(Scene, record_from), PARAM_NUMBER, "s", 0, 0, MAX_SECONDS,
     .help = "What comes before this is played but not kept"},
    {PARAM_FIELD(Scene, rate), PARAM_INTEGER, "Hz", 48000, AGENT_MIN_RATE_HZ, AGENT_MAX_RATE_HZ,
     .help = "Sample rate"},
    {PARAM_FIELD(Scene, block), PARAM_INTEGER, NULL, 128, 1, 8192,
     .help = "Samples in a period, which is also the delay in each loop"},
    {PARAM_FIELD(Scene, seed), PARAM_INTEGER, NULL, 1, 0, INT32_MAX, .help = "Chooses the take"},
    {"nodes", offsetof(Scene, nodes_wanted), PARAM_INTEGER, NULL, 1, 1, SCENE_MAX_NODES,
     .help = "How many nodes, if none is named"},
    {"visitors", offsetof(Scene, wanderers_wanted), PARAM_INTEGER, NULL, 0, 0, SCENE_MAX_VISITORS,
     .help = "How many silent visitors wander about"},
    {PARAM_FIELD(Scene, input), PARAM_PATH, .help = "A recording for one node to hear"},
    {"score", offsetof(Scene, score_path), PARAM_PATH, .help = "A walking score"},
};

static bool is_given(const Settings *settings, const char *key)
{
    return section_with(settings, SECTIONS, key) != NULL;
}

static bool check_input_format(SF_INFO info, const Scene *scene, const Settings *settings,
                               Error *error)
{
    if (info.channels > AGENT_MAX_CHANNELS) {
        return error_set(error, "%s: it has %d channels; 1 to %d are accepted", scene->input,
                         info.channels, AGENT_MAX_CHANNELS);
    }
    if (scene->node_count > 1 || settings_has(settings, ROOM_FLAGS, "ir")) {
        return error_at(error, source_of(settings, SECTIONS, "input"),
                        "a recording is heard by one node and takes the place of the room");
    }
    return true;
}

/* The file takes the place of the room, and decides the rate, the length and the inputs. */
static bool adopt_input(Scene *scene, const Settings *settings, Error *error)
{
    SF_INFO info;
    SNDFILE *file = sound_open(scene->input, &info, error);
    if (!file) {
        return error_locate(error, source_of(settings, SECTIONS, "input"));
    }
    sf_close(file);
    if (!check_input_format(info, scene, settings, error)) {
        return false;
    }
    double length = (double)info.frames / info.samplerate;
    scene->seconds = is_given(settings, "seconds") ? fmin(scene->seconds, length) : length;
    if (!settings_has(settings, SCENE_FLAGS, "rate")) {
        scene->rate = (int)clamp(info.samplerate, AGENT_MIN_RATE_HZ, AGENT_MAX_RATE_HZ);
    }
    if (scene->rate != info.samplerate) {
        log_warning("%s: resampled from %d to %d Hz", scene->input, info.samplerate, scene->rate);
    }
    for (; scene->visitor_count > 0; scene->visitor_count--) {
        track_free(scene->visitors[scene->visitor_count - 1].place.track);
    }
    scene->room_count = scene->opening_count = scene->building_count = scene->link_count = 0;

    EngineConfig *engine = &scene->nodes[0].engine;
    const char *const sections[] = {"nodes", scene->nodes[0].section, NODE_FLAGS, NULL};
    engine->inputs = info.channels;
    if (!section_with(settings, sections, "outputs")) {
        engine->outputs = (int)engine->agent->outputs;
    }
    if (!section_with(settings, sections, "input_gain")) {
        engine->input_gain = 0;
    }
    scene->microphone_count = (size_t)engine->inputs;
    scene->speaker_count = (size_t)engine->outputs;
    return true;
}

/* A score is played to the end of its last fade. */
static double natural_length(const Scene *scene)
{
    if (!scene->score || scene->score->length_s == 0) {
        return scene->seconds;
    }
    double fade = 0;
    for (size_t i = 0; i < scene->node_count; i++) {
        fade = fmax(fade, scene->nodes[i].engine.fade);
    }
    return scene->score->length_s + fade;
}

/* Every key is optional, but a file with none is more likely a failed save than a choice. */
static bool add_file(Settings *settings, const char *path, Error *error)
{
    size_t flag_sections = 0;
    while (settings_section(settings, flag_sections)) {
        flag_sections++;
    }
    return show_add_for_rehearsal(settings, path, error) &&
           (settings_section(settings, flag_sections) ||
            error_at(error, (Source){path, 1},
                     "the scene is empty; leave the file out to play in the built-in gallery"));
}

static bool read_keys(Scene *scene, Settings *settings, Error *error)
{
    if ((scene->path && !add_file(settings, scene->path, error)) ||
        !read_sections(settings, SECTIONS, (ParamTable)PARAM_TABLE(Scene, PARAMS), scene, error)) {
        return false;
    }
    scene->score = scene->score_path ? score_read(scene->score_path, error) : NULL;
    return (scene->score || !scene->score_path) && read_rooms(scene, settings, error) &&
           read_openings(scene, settings, error) && read_visitors(scene, settings, error) &&
           read_nodes(scene, settings, error) && read_listener(scene, settings, error) &&
           read_links(scene, settings, error) && settings_check_used(settings, error);
}

static bool read_all(Scene *scene, Settings *settings, bool live, Error *error)
{
    if (!read_keys(scene, settings, error)) {
        return false;
    }
    if (live && scene->input) {
        return error_at(error, source_of(settings, SECTIONS, "input"),
                        "a recording takes the place of the room, so --jack cannot go with it");
    }
    if ((scene->score && !follow_score(scene, error)) || !join_rooms(scene, settings, error) ||
        !check_routes(scene, error) || !place_nodes(scene, settings, error) ||
        !place_people(scene, settings, error)) {
        return false;
    }
    if (!is_given(settings, "seconds")) {
        scene->seconds = live ? INFINITY : natural_length(scene);
    }
    if (scene->input && !adopt_input(scene, settings, error)) {
        return false;
    }
    return scene_sample_at(scene, scene->record_from) < scene_sample_at(scene, scene->seconds) ||
           error_at(error, source_of(settings, SECTIONS, "record_from"),
                    "nothing would be recorded; a time before the end, at %g s, is accepted",
                    scene->seconds);
}

Scene *scene_read(Settings *settings, const char *path, bool live, Error *error)
{
    Scene *scene = allocate(1, sizeof *scene);
    scene->path = path;
    if (!read_all(scene, settings, live, error)) {
        scene_free(scene);
        return NULL;
    }
    return scene;
}

void scene_free(Scene *scene)
{
    if (!scene) {
        return;
    }
    for (size_t i = 0; i < scene->node_count; i++) {
        track_free(scene->nodes[i].place.track);
        engine_config_free(&scene->nodes[i].engine);
    }
    for (size_t i = 0; i < scene->visitor_count; i++) {
        track_free(scene->visitors[i].place.track);
    }
    track_free(scene->listener.place.track);
    score_free(scene->score);
    free(scene);
}

uint64_t scene_seed(const Scene *scene, SeedUse use, size_t index)
{
    return random_bits(&(Random){(uint64_t)scene->seed << 32 | (uint64_t)use << 24 | index});
}
