#include "node/link/stream/predictor.h"

#include <string.h>

#include "node/dsp/level.h"

static void remember(Predictor *predictor, const float *samples, size_t count)
{
    size_t kept = PREDICTOR_HISTORY - count;
    memmove(predictor->history, predictor->history + count, kept * sizeof(float));
    memcpy(predictor->history + kept, samples, count * sizeof(float));
}

void predictor_hear(Predictor *predictor, const float *samples, size_t count)
{
    remember(predictor, samples, count);
    predictor->fitted = false;
}

/* One stage of the lattice: finds its reflection coefficient, and filters both errors by it. */
static double next_reflection(double *forward, double *backward, size_t count)
{
    double product = 0;
    double energy = 1e-20;
    for (size_t i = 0; i < count; i++) {
        product += forward[i] * backward[i];
        energy += forward[i] * forward[i] + backward[i] * backward[i];
    }
    double reflection = 2 * product / energy;
    for (size_t i = 0; i < count; i++) {
        double ahead = forward[i];
        forward[i] -= reflection * backward[i];
        backward[i] -= reflection * ahead;
    }
    return reflection;
}

static void fit(Predictor *predictor)
{
    double forward[PREDICTOR_HISTORY];
    double backward[PREDICTOR_HISTORY];
    for (size_t i = 0; i < PREDICTOR_HISTORY; i++) {
        forward[i] = backward[i] = predictor->history[i];
    }
    for (size_t order = 0; order < PREDICTOR_ORDER; order++) {
        double reflection =
            next_reflection(forward + order + 1, backward, PREDICTOR_HISTORY - order - 1);
        double before[PREDICTOR_ORDER];
        memcpy(before, predictor->weights, sizeof before);
        for (size_t i = 0; i < order; i++) {
            predictor->weights[i] -= reflection * before[order - 1 - i];
        }
        predictor->weights[order] = reflection;
        predictor->recent[order] = predictor->history[PREDICTOR_HISTORY - 1 - order];
    }
    predictor->limit = 2 * block_peak(predictor->history, PREDICTOR_HISTORY);
    predictor->fitted = true;
}

void predictor_continue(Predictor *predictor, float *samples, size_t count)
{
    if (!predictor->fitted) {
        fit(predictor);
    }
    for (size_t n = 0; n < count; n++) {
        double next = 0;
        for (size_t i = 0; i < PREDICTOR_ORDER; i++) {
            next += predictor->weights[i] * predictor->recent[i];
        }
        memmove(predictor->recent + 1, predictor->recent, (PREDICTOR_ORDER - 1) * sizeof(double));
        predictor->recent[0] = next;
        samples[n] = (float)clamp(next, -predictor->limit, predictor->limit);
    }
    remember(predictor, samples, count);
}
