#include "node/agents/squidback/bank.h"

#include "node/dsp/level.h"

enum { LAST = SQUIDBACK_BANDS - 1 };

static BiquadShape shape_of(size_t band)
{
    return band == 0 ? BIQUAD_LOW_SHELF : band == LAST ? BIQUAD_HIGH_SHELF : BIQUAD_PEAK;
}

/* The cookbook's filters are analogue ones on a warped frequency axis. With w the warped frequency
 * over the filter's own, and A the square root of its gain, their power gains are
 *
 *     peak        (d + A^2) / (d + 1/A^2)          d = (Q (w - 1/w))^2
 *     shelf   A^2 (d + A^2) / (A^2 d + 1)          d = w^4 (low) or 1/w^4 (high)
 *
 * and the second is the first again. So one distance d for each pair of filter and frequency gives
 * the whole response. */
static double distance(BiquadShape shape, double q, double warped)
{
    switch (shape) {
    case BIQUAD_LOW_SHELF:
        return pow(warped, 4);
    case BIQUAD_HIGH_SHELF:
        return pow(warped, -4);
    default:
        return pow(q * (warped - 1 / warped), 2);
    }
}

void bank_init(Bank *bank, const BandScale *scale, double rate_hz)
{
    const double *centres_hz = &scale->points_hz[1];
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        double ratio = sqrt(scale->points_hz[band + 2] / scale->points_hz[band]);
        double q = shape_of(band) == BIQUAD_PEAK ? sqrt(ratio) / (ratio - 1) : BUTTERWORTH_Q;
        bank->places[band] = biquad_place(centres_hz[band], q, rate_hz);

        for (size_t at = 0; at < CASCADE_FILTERS; at++) {
            double warped = tan(M_PI * centres_hz[min_size(at, LAST)] / rate_hz) /
                            tan(M_PI * centres_hz[band] / rate_hz);
            bank->distances[band][at] = (float)distance(shape_of(band), q, warped);
        }
    }
    bank_clear(bank);
}

SHOAL_KERNEL static void apply_filter(float *restrict powers, const float *distances, float gain)
{
    for (size_t at = 0; at < CASCADE_FILTERS; at++) {
        powers[at] *= (distances[at] + gain) / (distances[at] + 1 / gain);
    }
}

static void find_response(Bank *bank, const float *gains_db)
{
    for (size_t at = 0; at < CASCADE_FILTERS; at++) {
        bank->response[at] = 1;
    }
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        apply_filter(bank->response, bank->distances[band], (float)db_to_gain(gains_db[band]));
    }
}

void bank_clear(Bank *bank)
{
    cascade_clear(&bank->cascade);
    find_response(bank, (float[SQUIDBACK_BANDS]){0});
}

void bank_set(Bank *bank, float gains_db[SQUIDBACK_BANDS], size_t glide_samples)
{
    find_response(bank, gains_db);
    double shared_db = power_to_db(block_peak(bank->response, SQUIDBACK_BANDS));
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        gains_db[band] = (float)fmin(0, gains_db[band] - shared_db);
        Biquad filter;
        biquad_shape(&filter, shape_of(band), bank->places[band], gains_db[band]);
        cascade_aim(&bank->cascade, band, &filter);
    }
    cascade_glide(&bank->cascade, glide_samples);
    find_response(bank, gains_db);
}

void bank_pass_levels(const Bank *bank, const float in_db[SQUIDBACK_BANDS],
                      const float further[SQUIDBACK_BANDS], float out_db[SQUIDBACK_BANDS])
{
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        out_db[band] = in_db[band] + (float)power_to_db(bank->response[band] * further[band]);
    }
}

void bank_process(Bank *bank, float *samples, size_t count)
{
    cascade_process(&bank->cascade, samples, samples, count);
}
