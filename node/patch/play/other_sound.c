#include "node/patch/play/other_sound.h"

#include "node/dsp/lag.h"
#include "node/dsp/spectrum.h"

#define WINDOW_S (2048 / 48000.0)
#define BLACKMAN_POWER 0.3046 /* the window's mean square */
#define LOWEST_HZ 150.0
#define HIGHEST_HZ 6150.0
#define LEVEL_TIME_S 0.5
#define SILENT_POWER 1e-15F /* in a bin */

/* The floor is what so small a share of a band's bins stay under. In noise, that is this much of
 * their mean. */
#define FLOOR_SHARE 0.15
#define FLOOR_OF_NOISE 0.1625

/* Most of the floor among tones is the nodes' own: their probes, and the noise that loops near
 * howling raise by some 20 dB. So a floor that is under this share of the whole sound counts for
 * less, down to the second figure. */
#define FLOOR_ALONE 0.1
#define FLOOR_AMONG_TONES 0.01

#define LEAP 8.0F      /* in power: 9 dB in a window's length */
#define PEAK_KEEP 0.9F /* from frame to frame: 46 dB a second */

/* Shares of all bins. Chance and single tones make a few leap. */
#define STRAY_LEAPS 0.015
#define ONSET_LEAPS 0.1

/* Only the starts of its syllables leap. With this factor, speech alone reads as loud as it is. */
#define SPEECH_OVER_LEAPS 10

enum { BANDS = 4, WINDOW_FRAMES = 4, ONSET_FRAMES = 10, FRAMES_BETWEEN_ONSETS = 15 };

struct OtherSound {
    Spectrum *spectrum;
    size_t first, count; /* bins */
    float scale;         /* to each bin's share of the signal's power */
    float *powers;
    float *peaks[WINDOW_FRAMES]; /* each bin's falling peak, after each of the last frames */
    uint64_t frames, onset_frame;
    Lag power;
};

static void release(void *spectrum)
{
    spectrum_free(spectrum);
}

OtherSound *other_sound_new(double rate_hz, Arena *arena)
{
    OtherSound *other = arena_allocate(arena, 1, sizeof *other);
    double length = round(WINDOW_S * rate_hz);
    other->spectrum = arena_own(arena, spectrum_new((size_t)length), release);
    double size = (double)spectrum_size(other->spectrum);
    other->first = (size_t)(LOWEST_HZ / rate_hz * size);
    other->count = (size_t)(fmin(HIGHEST_HZ / rate_hz, 0.45) * size) - other->first;
    other->scale = (float)(2 * size / (length * BLACKMAN_POWER));
    other->powers = arena_allocate(arena, other->count, sizeof(float));
    for (size_t i = 0; i < WINDOW_FRAMES; i++) {
        other->peaks[i] = arena_allocate(arena, other->count, sizeof(float));
    }
    lag_tune(&other->power, LEVEL_TIME_S, OTHER_SOUND_FRAMES_PER_SECOND);
    return other;
}

void other_sound_hear(OtherSound *other, const float *samples, size_t count)
{
    spectrum_push(other->spectrum, samples, count);
}

typedef struct {
    double share, power;
} Leaps;

/* Their power is by their geometric mean, which one rising tone among them hardly moves. */
static Leaps find_leaps(const OtherSound *other, const float *earlier)
{
    double count = 0;
    double logs = 0;
    for (size_t i = 1; i + 1 < other->count; i++) {
        float held = fmaxf(earlier[i], fmaxf(earlier[i - 1], earlier[i + 1]));
        if (other->powers[i] > LEAP * held) {
            count++;
            logs += logf(other->powers[i]);
        }
    }
    double beyond_chance = count - STRAY_LEAPS * (double)other->count;
    return (Leaps){count / (double)other->count,
                   beyond_chance > 0 ? beyond_chance * exp(logs / count) : 0};
}

/* The value that `rank` others are under. It reorders them. */
static float ranked(float *values, size_t count, size_t rank)
{
    for (size_t place = 0; place <= rank; place++) {
        size_t least = place;
        for (size_t i = place + 1; i < count; i++) {
            least = values[i] < values[least] ? i : least;
        }
        float found = values[least];
        values[least] = values[place];
        values[place] = found;
    }
    return values[rank];
}

static double floor_power(OtherSound *other)
{
    size_t width = other->count / BANDS;
    double logs = 0;
    for (size_t band = 0; band < BANDS; band++) {
        logs += logf(
            ranked(other->powers + band * width, width, (size_t)(FLOOR_SHARE * (double)width)));
    }
    return exp(logs / BANDS) / FLOOR_OF_NOISE * (double)other->count;
}

void other_sound_measure(OtherSound *other)
{
    const Bin *bins = spectrum_take(other->spectrum) + other->first;
    double total = 0;
    for (size_t i = 0; i < other->count; i++) {
        other->powers[i] = other->scale * bin_power(bins[i]) + SILENT_POWER;
        total += other->powers[i];
    }

    uint64_t frame = ++other->frames;
    float *peaks = other->peaks[frame % WINDOW_FRAMES];
    const float *latest = other->peaks[(frame - 1) % WINDOW_FRAMES];
    Leaps leaps = frame > ONSET_FRAMES ? find_leaps(other, peaks) : (Leaps){0};
    for (size_t i = 0; i < other->count; i++) {
        peaks[i] = fmaxf(other->powers[i], PEAK_KEEP * latest[i]);
    }
    if (leaps.share >= ONSET_LEAPS && frame >= other->onset_frame + FRAMES_BETWEEN_ONSETS) {
        other->onset_frame = frame;
    }

    double floor = floor_power(other);
    double counted = clamp(floor / total / FLOOR_ALONE, FLOOR_AMONG_TONES, 1);
    lag_tick(&other->power, counted * floor + SPEECH_OVER_LEAPS * leaps.power);
}

double other_sound_power(const OtherSound *other)
{
    return other->power.value;
}

bool other_sound_has_onset(const OtherSound *other)
{
    return other->onset_frame > 0 && other->frames < other->onset_frame + ONSET_FRAMES;
}
