#include "node/agents/room_adaptive/mappings.h"

#include "node/dsp/level.h"

#define PAPER_RATE_HZ 44100.0
#define SHORTEST_MAPPED_DELAY 20000.0 /* samples at the paper's rate */
#define GLIDE_S 0.5

/* The noise peaks, against the ceiling, that give the lowest and the highest thresholds. */
#define QUIET_NOISE_DB (-40.0)
#define LOUD_NOISE_DB (-10.0)

#define CUTOFF_OCTAVES_PER_S 0.2

/* The spreads that give the least and the most of the high-pass. */
#define EVEN_SPREAD 28.0
#define UNEVEN_SPREAD 52.0
#define MOST_HIGH_PASS 0.95

/* Where `value` lies from `low` (0) to `high` (1). */
static double place_between(double value, double low, double high)
{
    return clamp((value - low) / (high - low), 0, 1);
}

/* Equation 2. */
static void map_reverberation(Controls *controls, const RoomAdaptiveParams *params,
                              const RoomEstimate *room)
{
    bool paper = params->estimator == ESTIMATOR_PAPER;
    double r = controls->reverberation = paper ? room->correlation : room->reverberation;
    if (params->reverberation_mapping == MAPPING_OFF || !(paper ? r > 0 : room->known)) {
        controls->delay_s = params->delay;
        return;
    }
    bool reflected = params->reverberation_mapping == MAPPING_REFLECTED;
    double samples = reflected ? 60000 - 80000 * r : 80000 * r + 20000;
    controls->delay_s = fmax(samples, SHORTEST_MAPPED_DELAY) / PAPER_RATE_HZ;
}

/* Section 3.2: both thresholds rise with the noise, within 0.2 to 1. As in figure 6, the low one
 * is half the high one. */
static void map_noise(Controls *controls, const RoomAdaptiveParams *params, double noise_db,
                      double glide)
{
    double low = fmin(params->low_threshold, params->high_threshold), high = params->high_threshold;
    if (params->noise_mapping != MAPPING_OFF) {
        double loudness = place_between(noise_db, QUIET_NOISE_DB, LOUD_NOISE_DB);
        high = 0.4 + 0.6 * loudness;
        low = high / 2;
    }
    controls->low_threshold += glide * (low - controls->low_threshold);
    controls->high_threshold += glide * (high - controls->high_threshold);
}

/* Section 3.3. */
static void map_resonance(Controls *controls, const RoomAdaptiveParams *params, double resonance_hz,
                          double step_s, double glide)
{
    if (params->resonance_mapping == MAPPING_OFF) {
        controls->cutoff_hz += glide * (params->cutoff - controls->cutoff_hz);
    } else if (resonance_hz > 0) {
        bool above = resonance_hz > params->threshold_frequency;
        bool opens = above == (params->resonance_mapping == MAPPING_PROPORTIONAL);
        double end_hz = opens ? params->highest_cutoff : params->lowest_cutoff;
        double step = exp2(step_s * CUTOFF_OCTAVES_PER_S);
        controls->cutoff_hz = clamp(end_hz, controls->cutoff_hz / step, controls->cutoff_hz * step);
    }
}

/* Section 3.4. */
static void map_modes(Controls *controls, const RoomAdaptiveParams *params,
                      const RoomEstimate *room, double glide)
{
    double share = params->high_pass_share;
    if (params->modes_mapping != MAPPING_OFF && room->known) {
        share = MOST_HIGH_PASS * place_between(room->spread, EVEN_SPREAD, UNEVEN_SPREAD);
    }
    controls->high_pass_share += glide * (share - controls->high_pass_share);
}

Controls controls_start(const RoomAdaptiveParams *params)
{
    return (Controls){
        .delay_s = params->delay,
        .low_threshold = fmin(params->low_threshold, params->high_threshold),
        .high_threshold = params->high_threshold,
        .cutoff_hz = params->cutoff,
        .high_pass_share = params->high_pass_share,
    };
}

void controls_follow(Controls *controls, const RoomAdaptiveParams *params, const Listener *listener,
                     double ceiling, double step_s)
{
    double glide = step_s / GLIDE_S;
    map_reverberation(controls, params, &listener->room);
    controls->noise_peak = params->estimator == ESTIMATOR_PAPER ? listener->quiet_peak.value
                                                                : listener->floor_peak.value;
    map_noise(controls, params, gain_to_db(controls->noise_peak / ceiling), glide);
    map_resonance(controls, params, listener->resonance_hz, step_s, glide);
    map_modes(controls, params, &listener->room, glide);
}
