#include "node/engine/trim/echogram.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"

static const double FRAME_S = 256 / 48000.0;
enum { HOPS_IN_WINDOW = 4 };

/* Of the Blackman window. */
static const double WINDOW_MEAN = 0.42, WINDOW_MEAN_SQUARE = 0.3046, WINDOW_REACH_HZ = 140;

void echogram_init(Echogram *echogram, double rate_hz)
{
    size_t hop = (size_t)lround(FRAME_S * rate_hz);
    *echogram = (Echogram){
        .frame_s = (double)hop / rate_hz,
        .rate_hz = rate_hz,
        .hop = hop,
        .spectrum = spectrum_new(HOPS_IN_WINDOW * hop),
    };
    double size = (double)spectrum_size(echogram->spectrum);
    echogram->bin_hz = rate_hz / size;
    echogram->unit_noise = WINDOW_MEAN_SQUARE * HOPS_IN_WINDOW * (double)hop / (size * size);
    echogram->reach = (size_t)lround(WINDOW_REACH_HZ / echogram->bin_hz);

    Call call = call_compose(&(Random){0}, 0, 0, rate_hz);
    size_t first_bin = (size_t)lround(call.edges_hz[0] / echogram->bin_hz);
    echogram->row_count = (size_t)(call.edges_hz[CALL_BANDS] / echogram->bin_hz) + 1 - first_bin;
    echogram->rows = allocate(echogram->row_count, sizeof(EchogramRow));
    for (size_t i = 0, band = 0; i < echogram->row_count; i++) {
        EchogramRow *row = &echogram->rows[i];
        row->bin = first_bin + i;
        double hz = (double)row->bin * echogram->bin_hz;
        band += band + 1 < CALL_BANDS && hz >= call.edges_hz[band + 1];
        double low_hz = call.edges_hz[band], high_hz = call.edges_hz[band + 1];
        row->band = band;
        row->inner = fmin(hz - low_hz, high_hz - hz) > WINDOW_REACH_HZ + 0.1 * (high_hz - low_hz);
    }
}

void echogram_release(Echogram *echogram)
{
    spectrum_free(echogram->spectrum);
    free(echogram->rows);
}

size_t echogram_start(Echogram *echogram, const Call *call)
{
    double window_sum = WINDOW_MEAN * (double)(HOPS_IN_WINDOW * echogram->hop) /
                        (double)spectrum_size(echogram->spectrum);
    double frame_s = echogram->frame_s;

    for (EchogramRow *row = echogram->rows; row < echogram->rows + echogram->row_count; row++) {
        double time_s = call_time_of(call, row->band, (double)row->bin * echogram->bin_hz);
        double amplitude = call_amplitude(call, time_s);
        double density = amplitude * amplitude / (4 * fabs(call->glides[row->band].hz_per_s));
        row->unit_energy = (float)(density * echogram->unit_noise * echogram->rate_hz / frame_s);
        row->unit_peak = (float)(density * window_sum * window_sum / (frame_s * frame_s));
        /* Frame 3 is the first with a full window, and a frame's middle is two hops old. */
        row->first_frame = (size_t)lround(time_s / frame_s) + HOPS_IN_WINDOW - 1;
    }
    echogram->frames = echogram->hopped = 0;
    return (ECHOGRAM_LEAD + HOPS_IN_WINDOW / 2) * echogram->hop;
}

bool echogram_push(Echogram *echogram, const float *samples, size_t count, float output_gain)
{
    spectrum_push(echogram->spectrum, samples, count);
    echogram->hopped += count;
    if (echogram->hopped < echogram->hop) {
        return false;
    }
    echogram->hopped = 0;
    const Bin *bins = spectrum_take(echogram->spectrum);
    for (EchogramRow *row = echogram->rows; row < echogram->rows + echogram->row_count; row++) {
        size_t cell = echogram->frames - row->first_frame;
        if (cell < ECHOGRAM_LENGTH) {
            row->cells[cell] = bins[row->bin];
        }
        if (cell == ECHOGRAM_LEAD) {
            float power_gain = fmaxf(output_gain * output_gain, 1e-6F);
            row->unit_energy *= power_gain;
            row->unit_peak *= power_gain;
        }
    }
    echogram->frames++;
    return true;
}
