#include "node/link/exchange.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/ring.h"
#include "node/link/audio_clock.h"

static const double RING_S = 0.6;
static const double LEAD_GROWTH = 1.5;
static const double MOST_LEAD_S = 0.064;
static const double CALM_S = 10; /* with no underrun, before the lead may shrink */
static const double DIP_S = 0.002;

enum { NOTE_CAPACITY = 1024 };

typedef struct {
    Pull pull;
    bool underrun;
} Note;

struct Exchange {
    double rate_hz;
    Ring *sound, *notes;

    struct {
        uint64_t taken;
        size_t period;
        bool flowing;
        float gain, last, residue;
    } audio;

    struct {
        AudioClock clock;
        double lead_s, least_lead_s, lead_set_s;
        double slowest_s; /* from due to supplied, since the lead was set */
        uint64_t supplied, underruns;
    } link;
};

Exchange *exchange_new(double rate_hz, double lead_s)
{
    Exchange *exchange = allocate(1, sizeof(Exchange));
    exchange->rate_hz = rate_hz;
    exchange->sound = ring_new((size_t)(RING_S * rate_hz), sizeof(float));
    exchange->notes = ring_new(NOTE_CAPACITY, sizeof(Note));
    audio_clock_init(&exchange->link.clock, rate_hz);
    exchange->link.lead_s = exchange->link.least_lead_s = lead_s;
    return exchange;
}

void exchange_free(Exchange *exchange)
{
    if (exchange) {
        ring_free(exchange->sound);
        ring_free(exchange->notes);
        free(exchange);
    }
}

/* At a break the last sample dies away, and what follows fades in. */
static void smooth_break(Exchange *exchange, float *samples, size_t count)
{
    float step = (float)(1 / (DIP_S * exchange->rate_hz));
    for (size_t i = 0; i < count; i++) {
        exchange->audio.gain = fminf(exchange->audio.gain + step, 1);
        float gain = exchange->audio.gain;
        samples[i] = gain * samples[i] + (1 - gain) * exchange->audio.residue;
    }
}

void exchange_set_period(Exchange *exchange, size_t period)
{
    exchange->audio.period = period;
}

void exchange_pull(Exchange *exchange, float *samples, size_t count, double now_s)
{
    if (count == 0) {
        return;
    }
    bool flowing = ring_read(exchange->sound, samples, count);
    Note note = {{now_s, exchange->audio.taken, count, max_size(exchange->audio.period, count)},
                 exchange->audio.flowing && !flowing};
    ring_write(exchange->notes, &note, 1);
    if (flowing) {
        exchange->audio.taken += count;
    } else {
        memset(samples, 0, count * sizeof(float));
    }
    if (flowing != exchange->audio.flowing) {
        exchange->audio.flowing = flowing;
        exchange->audio.residue = exchange->audio.last;
        exchange->audio.gain = 0;
    }
    if (exchange->audio.gain < 1) {
        smooth_break(exchange, samples, count);
    }
    exchange->audio.last = samples[count - 1];
}

static void set_lead(Exchange *exchange, double lead_s, double now_s)
{
    exchange->link.lead_s = clamp(lead_s, exchange->link.least_lead_s, MOST_LEAD_S);
    exchange->link.lead_set_s = now_s;
    exchange->link.slowest_s = 0;
}

bool exchange_update(Exchange *exchange, double now_s)
{
    for (Note note; ring_read(exchange->notes, &note, 1);) {
        audio_clock_note(&exchange->link.clock, note.pull);
        if (note.underrun) {
            exchange->link.underruns++;
            set_lead(exchange, LEAD_GROWTH * exchange->link.lead_s, note.pull.time_s);
        }
    }
    if (now_s > exchange->link.lead_set_s + CALM_S) {
        double enough_s = LEAD_GROWTH * exchange->link.slowest_s;
        set_lead(exchange, fmin(exchange->link.lead_s, enough_s), now_s);
    }
    return audio_clock_runs(&exchange->link.clock, now_s);
}

double exchange_audio_s(const Exchange *exchange, double time_s)
{
    const AudioClock *clock = &exchange->link.clock;
    return audio_clock_in_doubt(clock, time_s) ? NAN : audio_clock_read_s(clock, time_s);
}

double exchange_next_due_s(const Exchange *exchange)
{
    return audio_clock_wanted_s(&exchange->link.clock, exchange->link.supplied) -
           exchange->link.lead_s;
}

double exchange_next_pull_s(const Exchange *exchange)
{
    return audio_clock_next_pull_s(&exchange->link.clock);
}

/* In whole blocks, as the audio thread will take them. */
size_t exchange_due(const Exchange *exchange, double now_s, double *audio_s)
{
    Pull latest = exchange->link.clock.latest;
    double lead_s = exchange->link.lead_s;
    double reach_s = audio_clock_read_s(&exchange->link.clock, now_s) + lead_s;
    double ahead = reach_s * exchange->rate_hz - (double)latest.taken;
    uint64_t end = latest.taken + (uint64_t)fmax(ahead / (double)latest.count, 0) * latest.count;
    uint64_t supplied = exchange->link.supplied;
    *audio_s = (double)supplied / exchange->rate_hz - lead_s;
    return end > supplied ? min_size((size_t)(end - supplied), ring_writable(exchange->sound)) : 0;
}

void exchange_supply(Exchange *exchange, const float *samples, size_t count, double now_s)
{
    if (!audio_clock_in_doubt(&exchange->link.clock, now_s)) {
        exchange->link.slowest_s =
            fmax(exchange->link.slowest_s, now_s - exchange_next_due_s(exchange));
    }
    if (ring_write(exchange->sound, samples, count)) {
        exchange->link.supplied += count;
    }
}

uint64_t exchange_underruns(const Exchange *exchange)
{
    return exchange->link.underruns;
}
