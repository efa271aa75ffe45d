#include "node/agents/squidback/gain.h"

#include "node/dsp/level.h"
#include "node/dsp/simd.h"

static const double STEP_S = 0.001;

void auto_gain_init(AutoGain *gain, double rate_hz)
{
    *gain = (AutoGain){.wanted = 1, .loudest = 1, .from = 1, .to = 1};
    gain->step = (size_t)lround(STEP_S * rate_hz);
}

void auto_gain_steer(AutoGain *gain, const SquidbackParams *params, double loudest_band_db,
                     float ceiling, double release_s)
{
    double error_db = params->target - loudest_band_db;
    if (fabs(error_db) > params->dead_zone) {
        gain->steered_db += error_db * (error_db > 0 ? params->gain_up : params->gain_down);
    }
    gain->steered_db = clamp(gain->steered_db, -params->max_gain, params->max_gain);
    gain->release = exp(-STEP_S / release_s);
    gain->wanted = (float)db_to_gain(gain->steered_db);
    gain->loudest = ceiling * (float)db_to_gain(-params->headroom);
}

/* A soft knee: the more gain a tone has to spare, the closer it comes to the bound. */
static void plan_step(AutoGain *gain)
{
    gain->envelope = fmax(gain->peak, gain->envelope * gain->release);
    double drive = gain->envelope * gain->wanted / gain->loudest;
    gain->from = gain->to;
    gain->to = (float)(gain->wanted / sqrt(1 + drive * drive));
    gain->peak = 0;
    gain->position = 0;
}

SHOAL_KERNEL static void ramp(float *samples, float from, float slope, int first, int count)
{
    for (int i = 0; i < count; i++) {
        samples[i] *= from + slope * (float)(first + i + 1);
    }
}

void auto_gain_process(AutoGain *gain, float *samples, size_t count)
{
    for (size_t done = 0, part; done < count; done += part) {
        part = min_size(count - done, gain->step - gain->position);
        gain->peak = fmaxf(gain->peak, block_peak(samples + done, part));
        ramp(samples + done, gain->from, (gain->to - gain->from) / (float)gain->step,
             (int)gain->position, (int)part);
        gain->position += part;
        if (gain->position == gain->step) {
            plan_step(gain);
        }
    }
}

double auto_gain_db(const AutoGain *gain)
{
    return gain_to_db(gain->to);
}

double auto_gain_loudness(const AutoGain *gain)
{
    double share = gain->envelope * gain->to / gain->loudest;
    return share * share;
}
