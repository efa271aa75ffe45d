#include "node/dsp/biquad.h"

#include "node/dsp/level.h"

typedef struct {
    double b0, b1, b2, a0, a1, a2;
} Terms;

/* `side` is 1 for a low shelf and -1 for a high one. */
static Terms shelf(double side, double amplitude, double cosine, double alpha)
{
    double plus = amplitude + 1;
    double minus = amplitude - 1;
    double slope = 2 * sqrt(amplitude) * alpha;
    cosine *= side;
    return (Terms){
        amplitude * (plus - minus * cosine + slope), 2 * side * amplitude * (minus - plus * cosine),
        amplitude * (plus - minus * cosine - slope), plus + minus * cosine + slope,
        -2 * side * (minus + plus * cosine),         plus + minus * cosine - slope,
    };
}

static Terms design(BiquadShape shape, double amplitude, double cosine, double alpha)
{
    double a0 = 1 + alpha;
    double a1 = -2 * cosine;
    double a2 = 1 - alpha;
    switch (shape) {
    case BIQUAD_LOW_PASS:
        return (Terms){(1 - cosine) / 2, 1 - cosine, (1 - cosine) / 2, a0, a1, a2};
    case BIQUAD_HIGH_PASS:
        return (Terms){(1 + cosine) / 2, -1 - cosine, (1 + cosine) / 2, a0, a1, a2};
    case BIQUAD_BAND_PASS:
        return (Terms){alpha, 0, -alpha, a0, a1, a2};
    case BIQUAD_NOTCH:
        return (Terms){1, a1, 1, a0, a1, a2};
    case BIQUAD_ALL_PASS:
        return (Terms){a2, a1, a0, a0, a1, a2};
    case BIQUAD_PEAK:
        return (Terms){1 + alpha * amplitude, a1, 1 - alpha * amplitude,
                       1 + alpha / amplitude, a1, 1 - alpha / amplitude};
    default:
        return shelf(shape == BIQUAD_LOW_SHELF ? 1 : -1, amplitude, cosine, alpha);
    }
}

BiquadPlace biquad_place(double frequency_hz, double q, double rate_hz)
{
    double angle = 2 * M_PI * clamp(frequency_hz / rate_hz, 1e-7, 0.4999);
    return (BiquadPlace){cos(angle), sin(angle) / (2 * fmax(q, 1e-4))};
}

void biquad_shape(Biquad *filter, BiquadShape shape, BiquadPlace place, double gain_db)
{
    Terms terms = design(shape, db_to_gain(gain_db / 2), place.cosine, place.alpha);
    filter->b0 = terms.b0 / terms.a0;
    filter->b1 = terms.b1 / terms.a0;
    filter->b2 = terms.b2 / terms.a0;
    filter->a1 = terms.a1 / terms.a0;
    filter->a2 = terms.a2 / terms.a0;
}

void biquad_tune(Biquad *filter, BiquadConfig config, double rate_hz)
{
    biquad_shape(filter, config.shape, biquad_place(config.frequency_hz, config.q, rate_hz),
                 config.gain_db);
}

void biquad_clear(Biquad *filter)
{
    filter->in[0] = filter->in[1] = filter->out[0] = filter->out[1] = 0;
}

void biquad_process(Biquad *filter, const float *in, float *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        out[i] = (float)biquad_tick(filter, in[i]);
    }
}

static double magnitude(double c0, double c1, double c2, double angle)
{
    return hypot((c0 + c2) * cos(angle) + c1, (c0 - c2) * sin(angle));
}

double biquad_gain_at(const Biquad *filter, double frequency_hz, double rate_hz)
{
    double angle = 2 * M_PI * frequency_hz / rate_hz;
    return magnitude(filter->b0, filter->b1, filter->b2, angle) /
           magnitude(1, filter->a1, filter->a2, angle);
}
