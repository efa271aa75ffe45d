#include "node/agents/room_adaptive/mappings.h"

#include "node/dsp/level.h"

#define PAPER_RATE_HZ 44100.0
#define SHORTEST_MAPPED_DELAY 20000.0 /* samples at the paper's rate */
#define GLIDE_S 0.5

/* The noise peaks, against the ceiling, that give the lowest and the highest thresholds. */
#define QUIET_NOISE_DB (-40.0)
#define LOUD_NOISE_DB (-10.0)

#define CUTOFF_OCTAVES_PER_S 0.2
#define RESONANCE_OCTAVES 1.8 /* from the threshold, for three quarters of the way to an end */

/* The reverberation times between which the tail's slope takes over from its level. */
#define SHORT_DECAY_S 0.55
#define LONG_DECAY_S 1.0

typedef struct {
    double from, to;
} Knot;

/* Table 2: each room's reverberation time, and the r that gives its mean delay. The last is the
 * longest room of table 4, with the r of a tone that never dies. */
static const Knot R_BY_DECAY[] = {
    {0.28, 0.044}, {0.58, 0.133}, {0.97, 0.329}, {3.07, 0.495}, {8.5, M_2_PI}};
enum { CHURCH = 2 };

/* Table 3: each room's variance, and its share of the high-pass. The first is more even than any
 * of them, as a room is when the microphone is near the speaker. */
static const Knot SHARE_BY_SPREAD[] = {
    {15, 0.3}, {29.71, 0.56}, {31.52, 0.74}, {52.68, 0.95}, {79.15, 1}};

/* With plain scaling, the spreads that give the least and the most of the high-pass. */
#define EVEN_SPREAD 28.0
#define UNEVEN_SPREAD 52.0
#define MOST_HIGH_PASS 0.95

/* Where `value` lies from `low` (0) to `high` (1). */
static double place_between(double value, double low, double high)
{
    return clamp((value - low) / (high - low), 0, 1);
}

/* Joins the knots, on a logarithmic scale of `value`. */
static double look_up(const Knot *knots, size_t count, double value)
{
    size_t next = 1;
    while (next + 1 < count && knots[next].from < value) {
        next++;
    }
    Knot low = knots[next - 1], high = knots[next];
    double place = place_between(log(fmax(value, low.from)), log(low.from), log(high.from));
    return low.to + place * (high.to - low.to);
}

/* The tail's level tells small rooms apart, but stops growing at about a church. Its slope goes on,
 * and does not depend on how near the microphone is. */
static double tabled_reverberation(const RoomEstimate *room)
{
    double level = place_between(room->reverberation, REVERBERATION_DRY, REVERBERATION_LIVE);
    double by_level = REVERBERATION_DRY + level * (R_BY_DECAY[CHURCH].to - REVERBERATION_DRY);
    double by_slope = look_up(R_BY_DECAY, COUNT_OF(R_BY_DECAY), room->decay_s);
    return by_level +
           place_between(room->decay_s, SHORT_DECAY_S, LONG_DECAY_S) * (by_slope - by_level);
}

/* Equation 2. */
static void map_reverberation(Controls *controls, const RoomAdaptiveParams *params,
                              const RoomEstimate *room)
{
    bool paper = params->estimator == ESTIMATOR_PAPER;
    double whitened =
        params->scaling == SCALING_TABLES ? tabled_reverberation(room) : room->reverberation;
    double r = controls->reverberation = paper ? room->correlation : whitened;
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

/* Where the low-pass's ramp stops, from -1 at its lowest to 1 at its highest. */
static double opening_for(const RoomAdaptiveParams *params, double resonance_hz)
{
    double octaves = log2(resonance_hz / params->threshold_frequency);
    double end = octaves > 0 ? 1 : -1;
    double place = params->scaling == SCALING_TABLES ? tanh(octaves / RESONANCE_OCTAVES) : end;
    return params->resonance_mapping == MAPPING_PROPORTIONAL ? place : -place;
}

/* Section 3.3. The input's strongest tone follows the low-pass, and so drives it on. The peak of
 * the room's response does not. */
static void map_resonance(Controls *controls, const RoomAdaptiveParams *params,
                          const Listener *listener, double step_s, double glide)
{
    bool by_response = params->scaling == SCALING_TABLES &&
                       params->estimator == ESTIMATOR_WHITENED && listener->room.resonance_hz > 0;
    controls->resonance_hz = by_response ? listener->room.resonance_hz : listener->resonance_hz;
    if (params->resonance_mapping == MAPPING_OFF) {
        controls->cutoff_hz += glide * (params->cutoff - controls->cutoff_hz);
    } else if (controls->resonance_hz > 0) {
        double share = (1 + opening_for(params, controls->resonance_hz)) / 2;
        double end_hz = pow(params->lowest_cutoff, 1 - share) * pow(params->highest_cutoff, share);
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
        share = params->scaling == SCALING_TABLES
                    ? look_up(SHARE_BY_SPREAD, COUNT_OF(SHARE_BY_SPREAD), room->spread)
                    : MOST_HIGH_PASS * place_between(room->spread, EVEN_SPREAD, UNEVEN_SPREAD);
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
    map_resonance(controls, params, listener, step_s, glide);
    map_modes(controls, params, &listener->room, glide);
}
