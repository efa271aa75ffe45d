#include "node/score/follower.h"

#include <stdlib.h>

#include "common/memory.h"

enum { TICKS_PER_S = 100 };

struct ScoreFollower {
    const Track *track;
    size_t inputs, outputs;
    double rate_hz;
    size_t tick_samples;
    bool loop;

    double sought_s;
    uint64_t samples;                 /* since the last seek */
    bool wanted;                      /* the caller's say in the fade */
    double values[SCORE_MAX_COLUMNS]; /* as last set; infinite before that */
};

ScoreFollower *score_follower_new(const Track *track, const EngineConfig *config, double rate_hz,
                                  bool loop)
{
    ScoreFollower *follower = allocate(1, sizeof(ScoreFollower));
    follower->track = track;
    follower->inputs = (size_t)config->inputs;
    follower->outputs = (size_t)config->outputs;
    follower->rate_hz = rate_hz;
    follower->tick_samples = (size_t)lround(rate_hz / TICKS_PER_S);
    follower->loop = loop;
    follower->wanted = true;
    score_follower_seek(follower, 0);
    return follower;
}

void score_follower_free(ScoreFollower *follower)
{
    free(follower);
}

void score_follower_seek(ScoreFollower *follower, double elapsed_s)
{
    follower->sought_s = elapsed_s;
    follower->samples = 0;
    for (size_t i = 0; i < follower->track->lane_count; i++) {
        follower->values[i] = INFINITY;
    }
}

double score_follower_elapsed_s(const ScoreFollower *follower)
{
    return follower->sought_s + (double)follower->samples / follower->rate_hz;
}

void score_follower_fade(ScoreFollower *follower, bool audible)
{
    follower->wanted = audible;
}

ScorePlace score_place(double length_s, bool loop, double elapsed_s)
{
    if (!(elapsed_s >= 0)) {
        return (ScorePlace){SCORE_WAITING, elapsed_s};
    }
    if (elapsed_s < length_s || length_s == 0) {
        return (ScorePlace){SCORE_PLAYING, elapsed_s};
    }
    return loop ? (ScorePlace){SCORE_PLAYING, fmod(elapsed_s, length_s)}
                : (ScorePlace){SCORE_ENDED, length_s};
}

ScorePlace score_follower_place(const ScoreFollower *follower)
{
    return score_place(follower->track->length_s, follower->loop,
                       score_follower_elapsed_s(follower));
}

/* Sets what is due at the tick's end, so that a glide arrives on time. A value that stands still
 * is not set again, which leaves it to a pedal or a sensor meanwhile. */
static void tick(ScoreFollower *follower, Engine *engine)
{
    const Track *track = follower->track;
    ScorePlace place = score_follower_place(follower);
    engine_fade(engine, follower->wanted && place.state == SCORE_PLAYING);

    double time_s = place.time_s + (double)follower->tick_samples / follower->rate_hz;
    for (size_t i = 0; i < track->lane_count; i++) {
        double value = lane_at(&track->lanes[i], time_s);
        if (value != follower->values[i] && !(isnan(value) && isnan(follower->values[i]))) {
            follower->values[i] = value;
            engine_set(engine, track->lanes[i].param, value);
        }
    }
}

static void process_part(const ScoreFollower *follower, Engine *engine, EngineBlock block,
                         size_t start, size_t count)
{
    const float *microphones[AGENT_MAX_CHANNELS];
    float *speakers[AGENT_MAX_CHANNELS];
    for (size_t i = 0; i < follower->inputs; i++) {
        microphones[i] = block.microphones[i] + start;
    }
    for (size_t i = 0; i < follower->outputs; i++) {
        speakers[i] = block.speakers[i] + start;
    }
    engine_process(engine, (EngineBlock){
                               .microphones = microphones,
                               .speakers = speakers,
                               .from_peers = block.from_peers ? block.from_peers + start : NULL,
                               .to_peers = block.to_peers ? block.to_peers + start : NULL,
                               .count = count,
                           });
}

void score_follower_process(ScoreFollower *follower, Engine *engine, EngineBlock block)
{
    for (size_t done = 0; done < block.count;) {
        size_t into_tick = (size_t)(follower->samples % follower->tick_samples);
        if (into_tick == 0) {
            tick(follower, engine);
        }
        size_t count = min_size(block.count - done, follower->tick_samples - into_tick);
        process_part(follower, engine, block, done, count);
        follower->samples += count;
        done += count;
    }
}
