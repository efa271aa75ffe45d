#include "node/rehearsal/acoustics/shoebox.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/biquad.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/patch/sound_file.h"

enum { MAX_REFLECTIONS = 2 };

#define NEAREST_M 0.1 /* a speaker is no point, so it gets no louder inside this distance */
#define AIM_SHARE 0.3 /* of an aimed receiver's gain: 8 dB from front to back, as a head gives */

#define TAIL_RATE_HZ 48000.0
#define TAIL_DEPTH_DB 66.0
/* Air and soft surfaces take the top of the spectrum first. */
#define TREBLE_HZ 6000.0
#define TREBLE_GAIN 0.6
#define TREBLE_TIME_SHARE 0.75

static double decay_after(double seconds, double reverberation_s)
{
    return db_to_gain(-60 * seconds / reverberation_s);
}

static double image_along(double position, double length, int reflections)
{
    return reflections * length + (reflections % 2 != 0 ? length - position : position);
}

/* A reflection is charged for the time it travels, not for the walls it meets. That puts it on the
 * same decay as the tail in a room of any shape. */
static Tap tap_from(const Shoebox *box, Point image, const Spot *receiver, bool reflected)
{
    Point at = receiver->position;
    Point ray = {image.x - at.x, image.y - at.y, image.z - at.z};
    double distance = sqrt(ray.x * ray.x + ray.y * ray.y + ray.z * ray.z);
    double seconds = distance / SPEED_OF_SOUND;
    double nearness = 1 / fmax(distance, NEAREST_M);
    double gain = reflected ? nearness * decay_after(seconds, box->reverberation_s) : nearness;

    Point aim = receiver->aim;
    if (aim.x != 0 || aim.y != 0) {
        gain *= 1 - AIM_SHARE + AIM_SHARE * (aim.x * ray.x + aim.y * ray.y) * nearness;
    }
    return (Tap){fmax(seconds * box->rate_hz, TAP_MIN_DELAY), (float)gain};
}

size_t shoebox_taps(const Shoebox *box, Point source, const Spot *receiver,
                    Tap taps[SHOEBOX_MAX_TAPS])
{
    int most = box->reverberation_s > 0 ? MAX_REFLECTIONS : 0;
    size_t count = 0;
    for (int x = -most; x <= most; x++) {
        for (int y = abs(x) - most; y <= most - abs(x); y++) {
            for (int z = abs(x) + abs(y) - most; z <= most - abs(x) - abs(y); z++) {
                Point image = {image_along(source.x, box->size.x, x),
                               image_along(source.y, box->size.y, y),
                               image_along(source.z, box->size.z, z)};
                taps[count++] = tap_from(box, image, receiver, x != 0 || y != 0 || z != 0);
            }
        }
    }
    return count;
}

size_t shoebox_max_delay(const Shoebox *box)
{
    double diagonal = hypot(hypot(box->size.x, box->size.y), box->size.z);
    double crossings = box->reverberation_s > 0 ? MAX_REFLECTIONS + 1 : 1;
    return (size_t)(crossings * diagonal / SPEED_OF_SOUND * box->rate_hz) + TAP_MIN_DELAY;
}

/* There is one image in each room's volume of space, so reflections bring 4 pi c / V of energy a
 * second before absorption. The tail fades in around the time by which as many have arrived as the
 * taps stand for. */
Response shoebox_tail(const Shoebox *box, double delay_s, uint64_t seed)
{
    double volume = box->size.x * box->size.y * box->size.z;
    double handover_s = cbrt(SHOEBOX_MAX_TAPS * volume * 3 / (4 * M_PI)) / SPEED_OF_SOUND;
    double level = sqrt(4 * M_PI * SPEED_OF_SOUND / volume * TAIL_RATE_HZ) / box->rate_hz;
    double seconds = handover_s + box->reverberation_s * TAIL_DEPTH_DB / 60;

    Sound tail = {NULL, (size_t)(seconds * TAIL_RATE_HZ), 1, TAIL_RATE_HZ};
    tail.samples = allocate(tail.frames, sizeof(float));
    Biquad bass = {0}, treble = {0};
    biquad_tune(&bass, (BiquadConfig){BIQUAD_LOW_PASS, TREBLE_HZ, BUTTERWORTH_Q, 0}, TAIL_RATE_HZ);
    biquad_tune(&treble, (BiquadConfig){BIQUAD_HIGH_PASS, TREBLE_HZ, BUTTERWORTH_Q, 0},
                TAIL_RATE_HZ);
    Random random = {seed};
    for (size_t i = 0; i < tail.frames; i++) {
        double time = (double)i / TAIL_RATE_HZ;
        double low = biquad_tick(&bass, random_noise(&random)) *
                     decay_after(time + delay_s, box->reverberation_s);
        double high = biquad_tick(&treble, random_noise(&random)) * TREBLE_GAIN *
                      decay_after(time + delay_s, box->reverberation_s * TREBLE_TIME_SHARE);
        double arrived = clamp(time / handover_s - 0.5, 0, 1);
        tail.samples[i] = (float)(level * sqrt(arrived) * (low + high));
    }
    sound_resample(&tail, box->rate_hz);
    return (Response){tail.samples, tail.frames};
}
