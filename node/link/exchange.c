#include "node/link/exchange.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/ring.h"

static const double STILL_S = 0.3;
static const double SPAN_S = 0.1; /* the clock follows the earliest note of the last two spans */
static const double LEAD_GROWTH = 1.5;
static const double MOST_LEAD_S = 0.064;
static const double CALM_S = 10; /* with no underrun, before the lead may shrink */
static const double DIP_S = 0.002;

enum { NOTE_CAPACITY = 1024 };

typedef struct {
    double time_s;
    uint64_t taken; /* before this call */
    size_t count;
    bool underrun;
} Note;

struct Exchange {
    double rate_hz;
    Ring *sound, *notes;

    struct {
        uint64_t taken;
        bool flowing;
        float gain, last, residue;
    } audio;

    struct {
        Note latest;
        double span_start_s, origin_s, previous_origin_s; /* when sample 0 would have been due */
        double lead_s, least_lead_s, lead_set_s;
        double slowest_s; /* from due to supplied, since the lead was set */
        uint64_t supplied, underruns;
    } link;
};

Exchange *exchange_new(double rate_hz, double lead_s)
{
    Exchange *exchange = allocate(1, sizeof(Exchange));
    exchange->rate_hz = rate_hz;
    exchange->sound = ring_new((size_t)(2 * STILL_S * rate_hz), sizeof(float));
    exchange->notes = ring_new(NOTE_CAPACITY, sizeof(Note));
    exchange->link.latest.time_s = exchange->link.span_start_s = -INFINITY;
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

void exchange_pull(Exchange *exchange, float *samples, size_t count, double now_s)
{
    if (count == 0) {
        return;
    }
    bool flowing = ring_read(exchange->sound, samples, count);
    Note note = {now_s, exchange->audio.taken, count, exchange->audio.flowing && !flowing};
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

static void read_note(Exchange *exchange, Note note)
{
    double seen_s = note.time_s - (double)(note.taken + note.count) / exchange->rate_hz;
    bool resumed = note.time_s > exchange->link.latest.time_s + STILL_S;
    if (resumed || note.time_s > exchange->link.span_start_s + SPAN_S) {
        exchange->link.previous_origin_s = resumed ? seen_s : exchange->link.origin_s;
        exchange->link.origin_s = seen_s;
        exchange->link.span_start_s = note.time_s;
    }
    exchange->link.origin_s = fmin(exchange->link.origin_s, seen_s);
    exchange->link.latest = note;
    if (note.underrun) {
        exchange->link.underruns++;
        set_lead(exchange, LEAD_GROWTH * exchange->link.lead_s, note.time_s);
    }
}

bool exchange_update(Exchange *exchange, double now_s)
{
    for (Note note; ring_read(exchange->notes, &note, 1);) {
        read_note(exchange, note);
    }
    if (now_s > exchange->link.lead_set_s + CALM_S) {
        double enough_s = LEAD_GROWTH * exchange->link.slowest_s;
        set_lead(exchange, fmin(exchange->link.lead_s, enough_s), now_s);
    }
    return now_s < exchange->link.latest.time_s + STILL_S;
}

static double origin_s(const Exchange *exchange)
{
    return fmin(exchange->link.origin_s, exchange->link.previous_origin_s);
}

double exchange_audio_s(const Exchange *exchange, double time_s)
{
    return time_s - origin_s(exchange);
}

/* When the audio thread will want the block that follows `samples`. */
static double block_wanted_s(const Exchange *exchange, uint64_t samples)
{
    return origin_s(exchange) + (double)(samples + exchange->link.latest.count) / exchange->rate_hz;
}

double exchange_next_due_s(const Exchange *exchange)
{
    return block_wanted_s(exchange, exchange->link.supplied) - exchange->link.lead_s;
}

double exchange_next_pull_s(const Exchange *exchange)
{
    return block_wanted_s(exchange, exchange->link.latest.taken + exchange->link.latest.count);
}

/* In whole blocks, as the audio thread will take them. */
size_t exchange_due(const Exchange *exchange, double now_s, double *audio_s)
{
    Note latest = exchange->link.latest;
    double lead_s = exchange->link.lead_s;
    double ahead =
        exchange_audio_s(exchange, now_s + lead_s) * exchange->rate_hz - (double)latest.taken;
    uint64_t end = latest.taken + (uint64_t)fmax(ahead / (double)latest.count, 0) * latest.count;
    uint64_t supplied = exchange->link.supplied;
    *audio_s = (double)supplied / exchange->rate_hz - lead_s;
    return end > supplied ? min_size((size_t)(end - supplied), ring_writable(exchange->sound)) : 0;
}

void exchange_supply(Exchange *exchange, const float *samples, size_t count, double now_s)
{
    exchange->link.slowest_s =
        fmax(exchange->link.slowest_s, now_s - exchange_next_due_s(exchange));
    if (ring_write(exchange->sound, samples, count)) {
        exchange->link.supplied += count;
    }
}

uint64_t exchange_underruns(const Exchange *exchange)
{
    return exchange->link.underruns;
}
