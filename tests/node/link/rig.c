#include "tests/node/link/rig.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/biquad.h"
#include "node/dsp/level.h"
#include "tests/support/check.h"

const Key RIG_KEY = {{1, 2, 3}};

static Rig the_rig;

int rig_end(__attribute__((unused)) void **cmocka_state)
{
    link_simulation_free(the_rig.simulation);
    free(the_rig.heard);
    the_rig = (Rig){0};
    return 0;
}

Rig *rig_new(Codec codec, uint64_t seed)
{
    rig_end(NULL);
    the_rig.simulation = link_simulation_new(seed);
    params_init(LINK_PARAMS, &the_rig.config);
    the_rig.config.codec = (int)codec;
    the_rig.config.peer_gain = 0;
    return &the_rig;
}

SimulatedNode rig_node(const Rig *rig, size_t number)
{
    static char name[NAME_SIZE];
    snprintf(name, sizeof name, "node %zu", number);
    return (SimulatedNode){.name = name, .config = &rig->config, .key = rig->key};
}

Voice *rig_add(Rig *rig, double rate_hz, double clock_ppm)
{
    SimulatedNode node = rig_node(rig, rig->count);
    node.rate_hz = rate_hz;
    node.clock_ppm = clock_ppm;
    link_simulation_add(rig->simulation, node);
    rig->voices[rig->count] = (Voice){.rate_hz = rate_hz, .period = 128};
    return &rig->voices[rig->count++];
}

void rig_pair(Rig *rig, double sender_rate_hz, double sender_ppm, SimulatedPath path)
{
    rig_add(rig, 48000, 0);
    rig->config.max_peers = 0;
    Voice *sender = rig_add(rig, sender_rate_hz, sender_ppm);
    sender->tone_hz = 1000;
    sender->amplitude = 0.5;
    link_simulation_join(rig->simulation, 0, 1, path);
}

/* A sine by recurrence, started afresh in each block, since hours of sin() would be the test. */
static void add_sine(float *samples, size_t count, double amplitude, double turns_per_sample,
                     uint64_t first)
{
    double step = 2 * M_PI * turns_per_sample;
    double phase = 2 * M_PI * fmod((double)first * turns_per_sample, 1);
    double twice_cosine = 2 * cos(step);
    double before = amplitude * sin(phase - step);
    double now = amplitude * sin(phase);
    for (size_t i = 0; i < count; i++) {
        samples[i] += (float)now;
        double next = twice_cosine * now - before;
        before = now;
        now = next;
    }
}

static void run_block(Rig *rig, size_t node)
{
    Voice *voice = &rig->voices[node];
    float samples[RIG_MAX_PERIOD];
    link_simulation_pull(rig->simulation, node, node == 0 ? rig->heard + rig->heard_count : samples,
                         voice->period);
    rig->heard_count += node == 0 ? voice->period : 0;

    for (size_t i = 0; i < voice->period; i++) {
        samples[i] = 0;
    }
    double turns = voice->tone_hz / voice->rate_hz;
    if (voice->amplitude > 0) {
        add_sine(samples, voice->period, voice->amplitude, turns, voice->samples);
    }
    if (voice->overtones > 0) {
        double amplitude = voice->amplitude * voice->overtones;
        add_sine(samples, voice->period, amplitude, 0.3137 * turns, voice->samples);
        add_sine(samples, voice->period, amplitude, 1.7713 * turns, voice->samples);
    }
    if (!voice->halted) {
        link_simulation_push(rig->simulation, node, samples, voice->period);
    }
    voice->samples += voice->period;
}

void rig_run(Rig *rig, double seconds)
{
    size_t wanted = (size_t)(seconds * rig->voices[0].rate_hz);
    rig->heard = reallocate(rig->heard, wanted + RIG_MAX_PERIOD, sizeof(float));
    rig->heard_count = 0;
    rig->heard_from = rig->voices[0].samples;
    while (rig->heard_count < wanted) {
        size_t earliest = 0;
        for (size_t i = 1; i < rig->count; i++) {
            if (link_simulation_time_s(rig->simulation, i) <
                link_simulation_time_s(rig->simulation, earliest)) {
                earliest = i;
            }
        }
        run_block(rig, earliest);
    }
}

ReceiverStatus rig_status(const Rig *rig)
{
    const Contact *contact = mesh_contact(link_simulation_mesh(rig->simulation, 0), 0);
    assert_true(contact && contact->in.receiver);
    return contact ? receiver_status(contact->in.receiver) : (ReceiverStatus){0};
}

size_t rig_peer_count(const Rig *rig, size_t node)
{
    LinkReport reports[LINK_MAX_PEERS];
    return link_simulation_reports(rig->simulation, node, reports);
}

ToneFit rig_fit(const Rig *rig, double hz)
{
    double turns = hz / rig->voices[0].rate_hz;
    double phase = 2 * M_PI * fmod((double)rig->heard_from * turns, 1);
    double sine = sin(phase);
    double cosine = cos(phase);
    double step_sine = sin(2 * M_PI * turns);
    double step_cosine = cos(2 * M_PI * turns);
    double ss = 0, sc = 0, cc = 0, xs = 0, xc = 0, xx = 0;
    for (size_t i = 0; i < rig->heard_count; i++) {
        double x = rig->heard[i];
        ss += sine * sine;
        sc += sine * cosine;
        cc += cosine * cosine;
        xs += x * sine;
        xc += x * cosine;
        xx += x * x;
        double next = sine * step_cosine + cosine * step_sine;
        cosine = cosine * step_cosine - sine * step_sine;
        sine = next;
    }
    double a = (xs * cc - xc * sc) / (ss * cc - sc * sc);
    double b = (xc * ss - xs * sc) / (ss * cc - sc * sc);
    double fitted = a * xs + b * xc;
    return (ToneFit){hypot(a, b), atan2(b, a), power_to_db(xx - fitted) - power_to_db(fitted)};
}

double rig_longest_gap_s(const Rig *rig, double level)
{
    size_t longest = 0;
    for (size_t i = 0, quiet = 0; i < rig->heard_count; i++) {
        quiet = fabsf(rig->heard[i]) < level ? quiet + 1 : 0;
        longest = max_size(longest, quiet);
    }
    return (double)longest / rig->voices[0].rate_hz;
}

double rig_click_db(const Rig *rig)
{
    enum { SETTLING = 256 };
    Biquad sections[4] = {0};
    for (size_t s = 0; s < COUNT_OF(sections); s++) {
        biquad_tune(&sections[s], (BiquadConfig){BIQUAD_HIGH_PASS, 6000, BUTTERWORTH_Q, 0},
                    rig->voices[0].rate_hz);
    }
    double peak = 0;
    for (size_t i = 0; i < rig->heard_count; i++) {
        double sample = rig->heard[i];
        for (size_t s = 0; s < COUNT_OF(sections); s++) {
            sample = biquad_tick(&sections[s], sample);
        }
        peak = i < SETTLING ? 0 : fmax(peak, fabs(sample));
    }
    return gain_to_db(peak);
}
