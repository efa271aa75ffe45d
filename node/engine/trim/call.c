#include "node/engine/trim/call.h"

#include "node/dsp/level.h"

static const double LOW_HZ = 50, HIGH_HZ = 10000;
static const double KNEE_HZ = 2000; /* bands widen above it */
static const double SWELL_S = 0.5;

/* A glide fades in and out over this share of its length, beyond the edges of its band. */
static const double FADE_SHARE = 0.1;

static void swap_with_any(Random *random, size_t *order, size_t place, size_t first, size_t end)
{
    size_t other = first + random_bits(random) % (end - first), band = order[other];
    order[other] = order[place];
    order[place] = band;
}

static bool is_crowded(const size_t *order, size_t place)
{
    bool crowded = false;
    for (size_t back = 1; back < 3 && back <= place; back++) {
        crowded |=
            order[place - back] == order[place] + 1 || order[place - back] + 1 == order[place];
    }
    return crowded;
}

/* Neighbouring bands share the pitch at their edge, so each must have died away before the other
 * sounds. About one order in a hundred allows that. The ends go to high bands, which matter least
 * if the swell or the decay is cut short. */
static void draw_order(Random *random, size_t order[CALL_BANDS])
{
    enum { LAST = CALL_BANDS - 1, LOWEST_AT_AN_END = 6, MOST_TRIES = 1000 };
    for (size_t place = 0; place < CALL_BANDS; place++) {
        order[place] = place;
    }
    swap_with_any(random, order, LAST, LOWEST_AT_AN_END, CALL_BANDS);
    swap_with_any(random, order, 0, LOWEST_AT_AN_END, LAST);
    for (size_t tries = 0, place = 1; place <= LAST && tries < MOST_TRIES;) {
        if (place < LAST) {
            swap_with_any(random, order, place, place, LAST);
        }
        tries += is_crowded(order, place);
        place = is_crowded(order, place) ? 1 : place + 1;
    }
}

Call call_compose(Random *random, double peak_db, double swell_db, double rate_hz)
{
    Call call = {.peak_db = peak_db, .swell_db = swell_db};
    double span = (KNEE_HZ + fmin(HIGH_HZ, 0.43 * rate_hz)) / (KNEE_HZ + LOW_HZ);
    for (size_t edge = 0; edge <= CALL_BANDS; edge++) {
        call.edges_hz[edge] = (KNEE_HZ + LOW_HZ) * pow(span, (double)edge / CALL_BANDS) - KNEE_HZ;
    }

    size_t order[CALL_BANDS];
    draw_order(random, order);
    double shares[CALL_BANDS], total = 0;
    for (size_t band = 0; band < CALL_BANDS; band++) {
        total += shares[band] = random_between(random, 0.7, 1.3);
    }

    double start_s = 0;
    for (size_t place = 0; place < CALL_BANDS; place++) {
        size_t band = order[place];
        bool falls = random_bits(random) & 1;
        double from_hz = call.edges_hz[band + falls], to_hz = call.edges_hz[band + !falls];
        double span_hz = (to_hz - from_hz) / (1 - 2 * FADE_SHARE);
        double length_s = CALL_S * shares[band] / total;
        call.glides[band] =
            (Glide){start_s, length_s, from_hz - FADE_SHARE * span_hz, span_hz / length_s};
        start_s += length_s;
    }
    return call;
}

double call_time_of(const Call *call, size_t band, double hz)
{
    const Glide *glide = &call->glides[band];
    return glide->start_s + (hz - glide->from_hz) / glide->hz_per_s;
}

double call_amplitude(const Call *call, double time_s)
{
    return db_to_gain(call->peak_db - call->swell_db * fmax(0, 1 - time_s / SWELL_S));
}

void call_play(const Call *call, int64_t first, double rate_hz, float *samples, size_t count)
{
    for (const Glide *glide = call->glides; glide < call->glides + CALL_BANDS; glide++) {
        double begin = ceil(glide->start_s * rate_hz) - (double)first;
        double end = ceil((glide->start_s + glide->length_s) * rate_hz) - (double)first;
        size_t last = (size_t)clamp(end, 0, (double)count);
        for (size_t i = (size_t)clamp(begin, 0, (double)count); i < last; i++) {
            double time_s = (double)(first + (int64_t)i) / rate_hz;
            double age_s = time_s - glide->start_s;
            double fade =
                clamp(fmin(age_s, glide->length_s - age_s) / (FADE_SHARE * glide->length_s), 0, 1);
            double turns = (glide->from_hz + 0.5 * glide->hz_per_s * age_s) * age_s;
            samples[i] += (float)(call_amplitude(call, time_s) * fade * fade * (3 - 2 * fade) *
                                  sin(2 * M_PI * turns));
        }
    }
}
