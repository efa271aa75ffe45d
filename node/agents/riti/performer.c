#include "node/agents/riti/performer.h"

#include "node/dsp/random.h"

enum { MOST_PLACES = 5 };

typedef struct {
    double visit_s; /* one rest and one move, when the room answers as usual */
    size_t place_count;
    double places[MOST_PLACES];
} Route;

/* The blends rest on the cello's notes. Frequency is a power of 16, so it rests on a fourth below,
 * the unison, a fifth, an octave and a twelfth above. */
static const Route ROUTES[FADER_COUNT] = {
    [FADER_BLEND_1] = {19, 2, {1, 0}},
    [FADER_BLEND_2] = {31, 2, {1, 0}},
    [FADER_FREQUENCY] = {43, 5, {0, -0.10376, 0.14624, 0.25, 0.39624}},
};

static const double RESTING_SHARE = 0.8;
static const double HALF_SPEED_DB = 4; /* an answer this strong halves the faders' speed */
static const double WIDEST_ANSWER_DB = 6;
static const double QUIETEST_POWER = 1e-8;

void performer_start(Performer *performer, uint64_t seed, double rate_hz)
{
    *performer = (Performer){.step_s = 1 / rate_hz};
    Random random = {seed};
    lag_tune(&performer->heard, 0.5, rate_hz);
    lag_tune(&performer->played, 0.5, rate_hz);
    lag_tune(&performer->usual_db, 30, rate_hz);
    performer->usual_db.value = -12;
    for (size_t i = 0; i < FADER_COUNT; i++) {
        const double *places = ROUTES[i].places;
        performer->faders[i] = (Fader){
            .from = places[0],
            .to = places[1],
            .value = places[0],
            .progress = random_between(&random, 0, RESTING_SHARE),
        };
    }
}

/* The room chooses among the other places, by the fine detail of its answer. */
static double next_place(const Route *route, double present, double answer_db)
{
    size_t pick = (size_t)(fabs(answer_db) * 100) % (route->place_count - 1);
    return route->places[route->places[pick] == present ? route->place_count - 1 : pick];
}

void performer_step(Performer *performer, double heard, double played, double pace)
{
    double gain_db = power_to_db((lag_tick(&performer->heard, heard) + QUIETEST_POWER) /
                                 (lag_tick(&performer->played, played) + QUIETEST_POWER));
    gain_db = clamp(gain_db, -40, 10);
    performer->answer_db = gain_db - lag_tick(&performer->usual_db, gain_db);
    double lingering = clamp(performer->answer_db, -WIDEST_ANSWER_DB, WIDEST_ANSWER_DB);
    double elapsed_s = pace * performer->step_s * exp2(-lingering / HALF_SPEED_DB);

    for (size_t i = 0; i < FADER_COUNT; i++) {
        Fader *fader = &performer->faders[i];
        fader->progress += elapsed_s / ROUTES[i].visit_s;
        if (fader->progress >= 1) {
            fader->progress = 0;
            fader->from = fader->to;
            fader->to = next_place(&ROUTES[i], fader->from, performer->answer_db);
        }
        double moved = clamp((fader->progress - RESTING_SHARE) / (1 - RESTING_SHARE), 0, 1);
        fader->value = fader->from + (fader->to - fader->from) * moved * moved * (3 - 2 * moved);
    }
}
