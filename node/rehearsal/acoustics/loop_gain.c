#include "node/rehearsal/acoustics/loop_gain.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/fft.h"

#define LOWEST_HZ 50.0
#define HIGHEST_HZ 10000.0

double loop_peak(const Room *room, Span speakers, Span microphones, Loudspeaker loudspeaker,
                 BodyConfig body_config, double rate_hz)
{
    Body body = body_make(body_config, rate_hz);
    /* Padded, so that no resonance falls between two bins. */
    size_t size = 1 << 16;
    while (size < 2 * room->response_length || (double)size < 4 * body.ring_s * rate_hz) {
        size *= 2;
    }
    Fft *fft = fft_new(size);
    float **sums = allocate(microphones.count, sizeof *sums);
    for (size_t i = 0; i < microphones.count; i++) {
        sums[i] = fft->samples;
    }
    room->add_responses(room, (Probe){speakers, microphones, false}, sums);
    free(sums);
    loudspeaker_filter(&loudspeaker, fft->samples, size);
    body_process(&body, fft->samples, size);
    fft_forward(fft);

    double bin_hz = rate_hz / (double)size;
    size_t end = min_size(fft->bin_count, (size_t)(HIGHEST_HZ / bin_hz) + 1);
    double power = 0;
    for (size_t bin = (size_t)ceil(LOWEST_HZ / bin_hz); bin < end; bin++) {
        power = fmax(power, bin_power(fft->bins[bin]));
    }
    fft_free(fft);
    return sqrt(power) / (double)microphones.count;
}
