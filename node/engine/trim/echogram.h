/* A microphone's spectrogram of a call, with each row shifted in time by when the call passed its
 * frequency. The call's echo then stands upright, at the loop's delay, with the room's decay to its
 * right. Other sounds lie across it. */
#pragma once

#include "node/dsp/spectrum.h"
#include "node/engine/trim/call.h"

/* In frames, which are about 5.3 ms apart and four times as long. */
enum { ECHOGRAM_LEAD = 32, ECHOGRAM_LENGTH = 208 };

typedef struct {
    Bin cells[ECHOGRAM_LENGTH]; /* the call was played at ECHOGRAM_LEAD */
    size_t band, bin, first_frame;
    bool inner; /* no other glide comes near its frequency */

    /* What a path of gain 1 gives: the sum of the cells' powers, and the power of their sum. */
    float unit_energy, unit_peak;
} EchogramRow;

typedef struct {
    EchogramRow *rows; /* from low to high */
    size_t row_count;
    size_t reach;  /* a tone shows in this many rows to either side */
    size_t frames; /* since the start */
    double frame_s, bin_hz;
    double unit_noise; /* the power in a cell of white noise at 0 dBFS */

    double rate_hz;
    size_t hop, hopped;
    Spectrum *spectrum;
} Echogram;

void echogram_init(Echogram *echogram, double rate_hz);
void echogram_release(Echogram *echogram);

/* Returns how many samples from now the call must start. */
SHOAL_REALTIME size_t echogram_start(Echogram *echogram, const Call *call);

/* Takes at most `hop - hopped` samples, and returns whether they ended a frame. `output_gain` is
 * what the safety stage is doing to the call. */
SHOAL_REALTIME bool echogram_push(Echogram *echogram, const float *samples, size_t count,
                                  float output_gain);

SHOAL_REALTIME static inline size_t echogram_row_end(const EchogramRow *row)
{
    return row->first_frame + ECHOGRAM_LENGTH;
}
