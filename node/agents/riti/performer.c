#include "node/agents/riti/performer.h"

#include "node/agents/riti/voicing.h"
#include "node/dsp/random.h"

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
static const double UNANSWERED_DB = -40, ANSWERED_DB = -32;
static const double STALE_DB = 4, STALE_KEEP = 0.7; /* at each visit */

void performer_start(Performer *performer, const RoomEar *ear, uint64_t seed, double rate_hz)
{
    *performer = (Performer){.ear = ear, .step_s = 1 / rate_hz};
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
            .progress = ear ? 0 : random_between(&random, 0, RESTING_SHARE),
        };
    }
}

/* The room chooses among the other places, by the fine detail of its answer. */
static double next_place(const Route *route, double present, double answer_db)
{
    size_t pick = (size_t)(fabs(answer_db) * 100) % (route->place_count - 1);
    return route->places[route->places[pick] == present ? route->place_count - 1 : pick];
}

/* The other transposition whose partials the room answers best, less what is stale. */
static double best_transposition(Performer *performer)
{
    const Route *route = &ROUTES[FADER_FREQUENCY];
    Fader *faders = performer->faders, *fader = &faders[FADER_FREQUENCY];
    double best = fader->from, best_db = -INFINITY;
    for (size_t i = 0; i < route->place_count; i++) {
        bool here = route->places[i] == fader->from;
        fader->staleness[i] = STALE_KEEP * fader->staleness[i] + (here ? STALE_DB : 0);
        BankTuning tuning = {.blend = {faders[FADER_BLEND_1].to, faders[FADER_BLEND_2].to},
                             .transposition = exp2(4 * route->places[i])};
        double worth_db = voicing_answer_db(performer->ear, tuning) - fader->staleness[i];
        if (!here && worth_db > best_db) {
            best = route->places[i];
            best_db = worth_db;
        }
    }
    return best;
}

void performer_step(Performer *performer, double heard, double played, double pace)
{
    double gain_db = power_to_db((lag_tick(&performer->heard, heard) + QUIETEST_POWER) /
                                 (lag_tick(&performer->played, played) + QUIETEST_POWER));
    gain_db = clamp(gain_db, UNANSWERED_DB, 10);
    performer->answer_db = gain_db - lag_tick(&performer->usual_db, gain_db);
    double lingering = clamp(performer->answer_db, -WIDEST_ANSWER_DB, WIDEST_ANSWER_DB);
    double elapsed_s = pace * performer->step_s * exp2(-lingering / HALF_SPEED_DB);
    if (performer->ear) {
        elapsed_s *= clamp((gain_db - UNANSWERED_DB) / (ANSWERED_DB - UNANSWERED_DB), 0, 1);
    }

    for (size_t i = 0; i < FADER_COUNT; i++) {
        Fader *fader = &performer->faders[i];
        fader->progress += elapsed_s / ROUTES[i].visit_s;
        if (fader->progress >= 1) {
            fader->progress = 0;
            fader->from = fader->to;
            fader->to = performer->ear && i == FADER_FREQUENCY
                            ? best_transposition(performer)
                            : next_place(&ROUTES[i], fader->from, performer->answer_db);
        }
        double moved = clamp((fader->progress - RESTING_SHARE) / (1 - RESTING_SHARE), 0, 1);
        fader->value = fader->from + (fader->to - fader->from) * moved * moved * (3 - 2 * moved);
    }
}
