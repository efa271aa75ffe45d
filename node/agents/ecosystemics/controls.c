/* Loops here work on local copies of their units, which the compiler can keep in registers. */
#include "node/agents/ecosystemics/controls.h"

#include <string.h>

#include "node/dsp/simd.h"

enum { BALANCE, LOUDNESS, EXTERNAL, MIC1, MIC2, GRAINS, FOLLOWER_COUNT };

static const FollowerConfig FOLLOWERS[FOLLOWER_COUNT] = {
    [BALANCE] = {0, 0.995, 25},  [LOUDNESS] = {0.1, 0.9, 25}, [EXTERNAL] = {0.01, 0.995, 25},
    [MIC1] = {0.01, 0.995, 0.5}, [MIC2] = {0.01, 0.995, 0.5}, [GRAINS] = {0.01, 0.97, 0.5},
};

static const double LONGEST_HOLD_S = 1000;
static const double FIRST_CROSSOVER_HZ = 500;
static const double CROSSOVER_OCTAVE_S = 15; /* while diffHL is at one of its ends */

static void lateness_init(Lateness *lateness, double var1, double rate_hz)
{
    comb_init(&lateness->to_third, var1 / 3, 0, rate_hz);
    size_t rest = delay_samples(var1 / 2, rate_hz) - lateness->to_third.delay;
    comb_init(&lateness->to_half, (double)rest / rate_hz, 0, rate_hz);
}

void controls_init(Controls *controls, const EcosystemicsParams *params, double rate_hz)
{
    *controls = (Controls){.params = params, .rate_hz = rate_hz};
    followers_init(&controls->followers, FOLLOWERS, FOLLOWER_COUNT, rate_hz);

    Sensitivity *sensitivity = &controls->sensitivity;
    lag_tune(&sensitivity->envelope, 0.01, rate_hz);
    comb_init(&sensitivity->pile, 0.01, 0.95, rate_hz);
    comb_init(&sensitivity->earlier, 12, 0, rate_hz);
    one_pole_tune(&sensitivity->smoothing, 0.5, rate_hz);

    lag_tune(&controls->balance.high, 0.05, rate_hz);
    lag_tune(&controls->balance.low, 0.1, rate_hz);
    lateness_init(&controls->late_write, params->var1, rate_hz);
    lateness_init(&controls->late_main, params->var1, rate_hz);

    controls->grain_echo.delay = (double)delay_samples(2 * params->var1, rate_hz) / SPAN;
    delay_line_init(&controls->grain_echo.line, (size_t)controls->grain_echo.delay + 1);
}

void controls_release(Controls *controls)
{
    followers_release(&controls->followers);
    comb_release(&controls->sensitivity.pile);
    comb_release(&controls->sensitivity.earlier);
    comb_release(&controls->late_write.to_third);
    comb_release(&controls->late_write.to_half);
    comb_release(&controls->late_main.to_third);
    comb_release(&controls->late_main.to_half);
    delay_line_release(&controls->grain_echo.line);
}

void controls_tune(Controls *controls, Gains gains)
{
    smooth_gain_set(&controls->gain_1a, gains.flow_1a, controls->rate_hz);
}

void controls_clear(Controls *controls)
{
    controls->gain_1a.lag.value = 0;
    followers_clear(&controls->followers);

    Sensitivity *sensitivity = &controls->sensitivity;
    sensitivity->envelope.value = sensitivity->smoothing.state = 0;
    sensitivity->peaks = (Peaks){0};
    comb_clear(&sensitivity->pile);
    comb_clear(&sensitivity->earlier);

    Balance *balance = &controls->balance;
    balance->crossover_hz = FIRST_CROSSOVER_HZ;
    balance->high.value = balance->low.value = 0;
    for (size_t i = 0; i < COUNT_OF(balance->stages); i++) {
        balance->stages[i].state = (Four){0};
    }
    comb_clear(&controls->late_write.to_third);
    comb_clear(&controls->late_write.to_half);
    comb_clear(&controls->late_main.to_third);
    comb_clear(&controls->late_main.to_half);
    delay_line_clear(&controls->grain_echo.line);
    controls->last_grains = 0;
    controls->triangle2 = (Triangle){0};
}

/* A window takes its length as it opens. */
static inline double peaks_tick(Peaks *peaks, double mic3, double mic4, double loudness,
                                double rate_hz)
{
    if (__builtin_expect(peaks->left <= 1, false)) {
        *peaks = (Peaks){.left = clamp(6 + 6 * loudness, 0, LONGEST_HOLD_S) * rate_hz,
                         .gap = fabs(peaks->peak3 - peaks->peak4),
                         .held_gap = peaks->gap};
    }
    peaks->peak3 = mic3 > peaks->peak3 ? mic3 : peaks->peak3;
    peaks->peak4 = mic4 > peaks->peak4 ? mic4 : peaks->peak4;
    peaks->left--;
    return peaks->held_gap;
}

/* Takes the microphones' magnitudes. */
static inline double sensitivity_tick(Sensitivity *unit, double mic3, double mic4, double rate_hz)
{
    double loudness = comb_tick(&unit->pile, lag_tick(&unit->envelope, mic3 + mic4));
    double gap = peaks_tick(&unit->peaks, mic3, mic4, loudness, rate_hz);
    return one_pole_low(&unit->smoothing, (gap + comb_tick(&unit->earlier, gap)) / 2);
}

static inline double balance_tick(Balance *balance, double in)
{
    Four bands = {in, in, in, in};
    for (size_t i = 0; i < COUNT_OF(balance->stages); i++) {
        Four low = bands;
        poles_low(&balance->stages[i], &low);
        bands = __builtin_shufflevector(bands - low, low, 0, 5, 2, 7);
    }
    return envelope_tick(&balance->high, bands[0]) - envelope_tick(&balance->low, bands[1]);
}

/* Larsen tones lie far above the centroid of background noise, which would hold diffHL at 1. So
 * with var2 on auto, the crossover creeps towards the middle of what the room is playing. */
static void place_crossover(Controls *controls, double diff_hl)
{
    Balance *balance = &controls->balance;
    if (isnan(controls->params->var2) && !controls->params->listing) {
        double octaves = (2 * diff_hl - 1) * SPAN / (CROSSOVER_OCTAVE_S * controls->rate_hz);
        balance->crossover_hz = clamp(balance->crossover_hz * (1 + M_LN2 * octaves), 50, 5000);
    } else {
        balance->crossover_hz = var2_hz(controls->params);
    }
    poles_tune(&balance->stages[0], balance->crossover_hz, controls->rate_hz);
    balance->stages[2].share = balance->stages[1].share = balance->stages[0].share;
}

/* Flow 1a, up to its followers: microphones 3 and 4 observe the room. */
SHOAL_KERNEL static void hear_room(Controls *restrict controls, Signals *restrict signals,
                                   size_t count)
{
    double room[SPAN];
    double *sens = signals->control[SENS];
    SmoothGain gain = controls->gain_1a;
    Sensitivity sensitivity = controls->sensitivity;
    for (size_t i = 0; i < count; i++) {
        double level = smooth_gain_tick(&gain);
        double mic3 = level * signals->mic[2][i];
        double mic4 = level * signals->mic[3][i];
        room[i] = mic3 + mic4;
        sens[i] = sensitivity_tick(&sensitivity, fabs(mic3), fabs(mic4), controls->rate_hz);
    }
    controls->gain_1a = gain;
    controls->sensitivity = sensitivity;

    Balance balance = controls->balance;
    for (size_t i = 0; i < count; i++) {
        double *follow = controls->followers.in[i];
        follow[BALANCE] = balance_tick(&balance, room[i]) * (1 - sens[i]);
        follow[LOUDNESS] = fabs(room[i]);
        follow[EXTERNAL] = fabs(room[i] * sens[i]);
    }
    controls->balance = balance;
}

/* Flow 1b, up to its followers: microphones 1 and 2 watch their own level. */
static void hear_larsen(Controls *restrict controls, const Signals *restrict signals, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        controls->followers.in[i][MIC1] = fabs(signals->band[i][MIC1_IN_1B]);
        controls->followers.in[i][MIC2] = fabs(signals->band[i][MIC2_IN_1B]);
    }
}

void controls_hear_grains(Controls *controls, const Signals *signals, Span span)
{
    for (size_t i = 0; i < span.count; i++) {
        controls->followers.in[i][GRAINS] = fabsf(controls->last_grains);
        controls->last_grains = signals->sound[GRAIN_OUT1][i] + signals->sound[GRAIN_OUT2][i];
    }
    followers_give(&controls->followers, span.count);
}

double controls_unlimited_main(const Controls *controls, size_t sample)
{
    return controls->followers.out[sample][EXTERNAL];
}

static void slow_comb_step(SlowComb *comb, double in, double feedback)
{
    comb->from = delay_line_read_between(&comb->line, comb->delay - 1);
    comb->to = delay_line_read_between(&comb->line, comb->delay - 2);
    delay_line_write(&comb->line, (float)(in + feedback * comb->from));
}

/* From the followers to the levels that they set. */
SHOAL_KERNEL static void map_levels(const Controls *restrict controls, Signals *restrict signals,
                                    Span span)
{
    double(*control)[SPAN] = signals->control;
    const SlowComb *echo = &controls->grain_echo;
    int offset = (int)(span.start % SPAN);
    for (int i = 0; i < (int)span.count; i++) {
        const double *level = controls->followers.out[i];
        double external = clamp(level[EXTERNAL], 0, 1);
        double past_grains = echo->from + (echo->to - echo->from) * (offset + i) / SPAN;
        control[DIFF_HL][i] = clamp(0.5 + 0.5 * level[BALANCE], 0, 1);
        control[MEM_WRITE_LEV][i] = clamp(1 - level[LOUDNESS] * level[LOUDNESS], 0, 1);
        control[CNTRL_MAIN][i] = external;
        control[CNTRL_FEED][i] = clamp(2 * (1 - external), 0, 1);
        control[CNTRL_MIC1][i] = clamp(level[MIC1], 0, 1);
        control[CNTRL_MIC2][i] = clamp(level[MIC2], 0, 1);
        control[DIRECT_LEVEL][i] = clamp(1 - (level[GRAINS] + past_grains) / 2, 0, 1);
    }
}

/* A span through a comb that has no feedback. */
static void delay_span(Comb *comb, const double *in, double *out, size_t count)
{
    for (size_t done = 0; done < count;) {
        size_t run = min_size(count - done, comb->delay - comb->place);
        memcpy(out + done, comb->cells + comb->place, run * sizeof *out);
        memcpy(comb->cells + comb->place, in + done, run * sizeof *in);
        comb->place = comb->place + run < comb->delay ? comb->place + run : 0;
        done += run;
    }
    for (size_t next = comb->place; next < min_size(comb->place + count, comb->delay); next += 8) {
        __builtin_prefetch(comb->cells + next);
    }
}

static void lateness_process(Lateness *lateness, const double *in, double *third, double *half,
                             size_t count)
{
    delay_span(&lateness->to_third, in, third, count);
    delay_span(&lateness->to_half, third, half, count);
}

/* A triangle wave of fixed period needs no state: the sample count gives its phase. */
static inline void steady_triangle(double period, Span span, double *out)
{
    int offset = (int)(span.start % SPAN);
    double turns = (double)(span.start - offset) / period;
    double first = turns - floor(turns);
    double step = 1 / period;
    for (int i = 0; i < (int)span.count; i++) {
        double phase = first + step * (offset + i + 1);
        out[i] = fabs(1 - fabs(2 * phase - 1));
    }
}

SHOAL_KERNEL static void oscillate(Controls *restrict controls, Signals *restrict signals,
                                   Span span)
{
    double(*control)[SPAN] = signals->control;
    double var1_samples = controls->params->var1 * controls->rate_hz;
    steady_triangle(2 * var1_samples, span, control[TIME_INDEX1]);
    steady_triangle(6 * var1_samples, span, control[TRIANGLE1]);
    steady_triangle(var1_samples, span, control[TRIANGLE3]);
    for (size_t i = 0; i < span.count; i++) {
        double scan = control[TIME_INDEX1][i];
        control[TIME_INDEX1][i] = (scan - 2) / 2;
        control[TIME_INDEX2][i] = (scan + 1) / 2;
        control[TRIANGLE1][i] *= control[MEM_WRITE_LEV][i];
    }

    double fastest = controls->params->var1 / controls->rate_hz;
    Triangle triangle2 = controls->triangle2;
    for (size_t i = 0; i < span.count; i++) {
        control[TRIANGLE2][i] = triangle_tick(&triangle2, fastest * (1 - control[CNTRL_MAIN][i]));
    }
    controls->triangle2 = triangle2;
}

void controls_process(Controls *controls, Signals *signals, Span span)
{
    double(*control)[SPAN] = signals->control;
    followers_take(&controls->followers, span.count);
    if (span.start % SPAN == 0) {
        const double *level = controls->followers.out[0];
        place_crossover(controls, clamp(0.5 + 0.5 * level[BALANCE], 0, 1));
        slow_comb_step(&controls->grain_echo, level[GRAINS], (1 - controls->params->var3) / 2);
    }
    hear_room(controls, signals, span.count);
    hear_larsen(controls, signals, span.count);
    map_levels(controls, signals, span);
    lateness_process(&controls->late_write, control[MEM_WRITE_LEV], control[MEM_WRITE_DEL2],
                     control[MEM_WRITE_DEL1], span.count);
    lateness_process(&controls->late_main, control[CNTRL_MAIN], control[CNTRL_LEV1],
                     control[CNTRL_LEV2], span.count);
    oscillate(controls, signals, span);
}
