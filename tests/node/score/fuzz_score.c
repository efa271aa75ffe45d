/* Any bytes as a score, bound to a node and played through. */
#include <assert.h>
#include <string.h>

#include "node/score/track.h"

typedef struct {
    double level;
    bool frozen;
} Knobs;

static const Param PARAMS[] = {
    {PARAM_FIELD(Knobs, level), PARAM_NUMBER, "dB", 0, -60, 12, .may_be_auto = true},
    {PARAM_FIELD(Knobs, frozen), PARAM_SWITCH, NULL, 0, 0, 1, .help = "A switch"},
};
static const ParamTable KNOBS = PARAM_TABLE(Knobs, PARAMS);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void play(const Track *track, double time_s)
{
    Point place = track_position(track, time_s);
    assert(track->x.count == 0 || (isfinite(place.x) && isfinite(place.y)));
    const Cue *cue = track_cue(track, time_s);
    assert(!cue || (cue->time_s <= time_s && strlen(cue->text) <= SCORE_MAX_CELL_BYTES));
    for (const Lane *lane = track->lanes; lane < track->lanes + track->lane_count; lane++) {
        double value = lane_at(lane, time_s);
        assert(!(value < lane->param->min - 1e-9 || value > lane->param->max + 1e-9));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Error error = {""};
    Score *score = score_parse(bytes, size, "score", &error);
    Track *track = score ? track_new(score, "north", KNOBS, &error) : NULL;
    assert(track || strncmp(error.message, "score:", 6) == 0);
    if (track) {
        score_check_nodes(score, (const char *[]){"north"}, 1, &error);
        score_check_columns(score, &KNOBS, 1, &error);
        for (int eighth = -1; eighth <= 9; eighth++) {
            play(track, track->length_s * eighth / 8);
        }
    }
    track_free(track);
    score_free(score);
    return 0;
}
