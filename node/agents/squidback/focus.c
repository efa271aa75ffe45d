#include "node/agents/squidback/focus.h"

#include "node/dsp/level.h"
#include "node/dsp/random.h"

static const double CROSSFADE_S = 3, HEARING_S = 3;
static const double TIRING_S = 30;

/* A register in which the room will not ring tires the node this much faster, and is soon left. */
static const double STRAIN = 12, FAINT = 0.02, FUTILE_S = 2.5;

/* So is one that holds a single tone, or all of them, for this many times a band's stamina. */
static const double STUCK = 3, WEARY = 12;

/* What counts as much against a register as a phrase sung there. */
static const double NEIGHBOUR_DB = 20, LEAP_OCTAVES = 8;

static double place_hz(const SquidbackParams *params, size_t place)
{
    double span = params->highest_register / params->lowest_register;
    return params->lowest_register * pow(span, (double)place / (FOCUS_PLACES - 1));
}

/* Of each stage, so that the two together are 6 dB down at the register's edges. */
static double q_of(double octaves, double centre_hz)
{
    const double knee_hz = 150; /* a low register is wider, since it holds fewer resonances */
    return centre_hz / (centre_hz + knee_hz) / (exp2(octaves / 2) - exp2(-octaves / 2));
}

static double power_gain(double q, double ratio)
{
    double detuning = q * (ratio - 1 / ratio), stage = 1 / (1 + detuning * detuning);
    return stage * stage;
}

static void tune(Focus *focus, const SquidbackParams *params)
{
    focus->centre_hz = fmin(place_hz(params, focus->place), 0.4 * focus->rate_hz);
    focus->width = params->register_width;
    focus->filter = (FocusFilter){0};
    if (focus->width > 0) {
        BiquadConfig stage = {BIQUAD_BAND_PASS, focus->centre_hz,
                              q_of(focus->width, focus->centre_hz), 0};
        biquad_tune(&focus->filter.stages[0], stage, focus->rate_hz);
        focus->filter.stages[1] = focus->filter.stages[0];
    }
}

void focus_init(Focus *focus, const SquidbackParams *params, const BandScale *scale, double rate_hz,
                uint64_t seed)
{
    *focus = (Focus){.rate_hz = rate_hz, .fade_step = 1 / (CROSSFADE_S * rate_hz)};
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        focus->bands_hz[band] = scale->points_hz[band + 1];
    }
    focus->place = (size_t)(FOCUS_PLACES * random_between(&(Random){seed}, 0.35, 0.85));
    tune(focus, params);
}

void focus_response(const Focus *focus, float response[SQUIDBACK_BANDS])
{
    double q = q_of(focus->width, focus->centre_hz);
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        response[band] =
            focus->width > 0 ? (float)power_gain(q, focus->bands_hz[band] / focus->centre_hz) : 1;
    }
}

static double dislike(const Focus *focus, const SquidbackParams *params, size_t place)
{
    double hz = place_hz(params, place), q = q_of(focus->width, hz);
    double loudest = 1;
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        loudest = fmax(loudest, focus->heard[band] * power_gain(q, focus->bands_hz[band] / hz));
    }
    return focus->tiredness[place] + power_to_db(loudest) / NEIGHBOUR_DB +
           fabs(log2(hz / focus->centre_hz)) / LEAP_OCTAVES;
}

void focus_move(Focus *focus, const SquidbackParams *params)
{
    if (focus->width == 0 || focus->left > 0) {
        return;
    }
    size_t best = focus->place;
    double least = INFINITY;
    for (size_t place = 0; place < FOCUS_PLACES; place++) {
        double here = dislike(focus, params, place);
        best = here < least ? place : best;
        least = fmin(least, here);
    }
    focus->futile_s = focus->held_s = focus->stayed_s = 0;
    if (best != focus->place) {
        focus->place = best;
        focus->leaving = focus->filter;
        focus->left = 1;
        tune(focus, params);
    }
}

static void hear(Focus *focus, const float *levels_db, double frame_s)
{
    float mean_db = 0;
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        mean_db += levels_db[band] / SQUIDBACK_BANDS;
    }
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        double power = db_to_gain(2 * (levels_db[band] - mean_db));
        focus->heard[band] += (power - focus->heard[band]) * frame_s / HEARING_S;
    }
}

static size_t loudest_within(const float *levels_db, const float *response)
{
    size_t loudest = 0;
    double most = 0;
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        double power = response[band] * db_to_gain(2 * levels_db[band]);
        loudest = power > most ? band : loudest;
        most = fmax(most, power);
    }
    return loudest;
}

void focus_listen(Focus *focus, const SquidbackParams *params, const Listening *now)
{
    if (focus->width == 0) {
        return;
    }
    double frame_s = 1 / params->frame_rate;
    hear(focus, now->levels_db, frame_s);

    double loudness = now->loudness;
    bool futile = loudness < FAINT || own_share(now, now->playing) < 1;
    double effort = (futile ? STRAIN : loudness) * frame_s / TIRING_S;
    double octaves = fabs(log2(params->highest_register / params->lowest_register));
    double step = 2 * octaves / (FOCUS_PLACES - 1) / focus->width; /* in half widths */
    for (size_t place = 0; place < FOCUS_PLACES; place++) {
        double away = step * ((double)place - (double)focus->place);
        focus->tiredness[place] +=
            effort / (1 + away * away) - focus->tiredness[place] * frame_s / params->register_rest;
    }
    focus->futile_s = fmax(0, focus->futile_s + (futile ? frame_s : -frame_s / 4));
    size_t band = loudest_within(now->levels_db, now->in_register);
    focus->held_s = band == focus->held_band ? focus->held_s + frame_s : 0;
    focus->held_band = band;
    focus->stayed_s += loudness * frame_s;
    if (focus->futile_s > FUTILE_S || focus->held_s > STUCK * params->stamina ||
        focus->stayed_s > WEARY * params->stamina) {
        focus_move(focus, params);
    }
}

static inline double filter_tick(FocusFilter *filter, double in)
{
    return biquad_tick(&filter->stages[1], biquad_tick(&filter->stages[0], in));
}

void focus_process(Focus *focus, float *samples, size_t count)
{
    FocusFilter filter = focus->filter;
    for (size_t i = 0; focus->width > 0 && i < count; i++) {
        double out = filter_tick(&filter, samples[i]);
        if (focus->left > 0) {
            out += focus->left * (filter_tick(&focus->leaving, samples[i]) - out);
            focus->left -= focus->fade_step;
        }
        samples[i] = (float)out;
    }
    focus->filter = filter;
}
