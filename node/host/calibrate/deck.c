#include "node/host/calibrate/deck.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"

#define FADE_S 0.05

void deck_start(Deck *deck, Signal signal, double ceiling_db)
{
    deck_release(deck);
    deck->played = deck->heard = signal;
    deck->heard.samples = allocate(signal.length, sizeof(float));
    deck->loudest = 0;
    deck->safety = safety_new((SafetyConfig){ceiling_db, FADE_S, 1}, signal.rate_hz);
    deck->position = 0;
    deck->running = true;
}

void deck_release(Deck *deck)
{
    if (deck->safety) {
        safety_free(deck->safety);
    }
    free(deck->played.samples);
    free(deck->heard.samples);
    deck->safety = NULL;
    deck->played = deck->heard = (Signal){0};
}

/* Returns how many samples of each speaker it filled. */
SHOAL_REALTIME static size_t play_and_record(Deck *deck, const Cycle *cycle)
{
    size_t start = deck->position, count = min_size(cycle->count, deck->played.length - start);
    float *heard = deck->heard.samples + start, *played = deck->played.samples + start;
    block_mean(heard, cycle->microphones, cycle->inputs, count);
    make_finite(heard, count);
    for (size_t channel = 0; channel < cycle->inputs; channel++) {
        deck->loudest = fmaxf(deck->loudest, block_peak(cycle->microphones[channel], count));
    }

    safety_fade(deck->safety, !deck->stopping);
    safety_process(deck->safety, &played, count);
    for (size_t channel = 0; channel < cycle->outputs; channel++) {
        memcpy(cycle->speakers[channel], played, count * sizeof(float));
    }
    deck->position = start + count;
    deck->running = start + count < deck->played.length && !safety_faded_out(deck->safety);
    return count;
}

void deck_run(void *deck, const Cycle *cycle)
{
    size_t filled = ((Deck *)deck)->running ? play_and_record(deck, cycle) : 0;
    for (size_t channel = 0; channel < cycle->outputs; channel++) {
        memset(cycle->speakers[channel] + filled, 0, (cycle->count - filled) * sizeof(float));
    }
}
