#include "node/agents/riti/room_ear.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/dsp/spectrum.h"

static const double WINDOW_S = 0.17, FRAME_S = 0.25, HIGHEST_HZ = 5000;
static const double BLACKMAN_POWER = 0.305;

/* A pitch that is played this far under the ceiling is learnt half as fast as a loud one. */
static const double FAINT_DB = -62, LEARNING_S = 2, USUAL_S = 20, STRONGEST_DB = 6;

/* More than the room could answer is somebody else's tone, which the piece leaves to them. */
static const double TAKEN_DB = 10, TAKEN_OVER_USUAL_DB = 20;

/* A bin holds a visitor when it is well over the piece's echo, over its own usual level, and over
 * the trim's probe. A voice fills many bins, and a neighbour's tones few. */
static const double VOICE_LOW_HZ = 150, VOICE_HIGH_HZ = 2500;
static const double ECHO_MARGIN = 2, ECHO_FALL_DB_PER_S = 12;
static const double BACKGROUND_MARGIN = 6, BACKGROUND_S = 30, AUDIBLE_DB = -74;
static const double VISITOR_SHARE = 0.06, VISITOR_HOLD_S = 9, VISITOR_FADE_S = 3;

typedef struct {
    float played, echo, background; /* powers, over the ceiling's */
    float answer_db, known;         /* the answer counts as far as it is known, from 0 to 1 */
} Pitch;

struct RoomEar {
    Spectrum *heard, *played;
    double bin_hz, to_power;
    Pitch *pitches;
    size_t pitch_count;
    double until_frame_s, age_s, since_visitor_s;
    bool has_played; /* the two spectra are taken a step apart, to spread the work */
    double usual_db;
};

RoomEar *room_ear_new(double ceiling, double rate_hz)
{
    RoomEar *ear = allocate(1, sizeof *ear);
    size_t length = (size_t)(WINDOW_S * rate_hz);
    ear->heard = spectrum_new(length);
    ear->played = spectrum_new(length);
    double size = (double)spectrum_size(ear->heard);
    ear->bin_hz = rate_hz / size;
    ear->to_power = 2 / BLACKMAN_POWER * pow(size / (double)length / ceiling, 2);
    ear->pitch_count = (size_t)(fmin(HIGHEST_HZ, rate_hz / 2) / ear->bin_hz);
    ear->pitches = allocate(ear->pitch_count, sizeof(Pitch));
    room_ear_clear(ear);
    return ear;
}

void room_ear_free(RoomEar *ear)
{
    if (ear) {
        spectrum_free(ear->heard);
        spectrum_free(ear->played);
        free(ear->pitches);
        free(ear);
    }
}

void room_ear_clear(RoomEar *ear)
{
    spectrum_clear(ear->heard);
    spectrum_clear(ear->played);
    for (size_t bin = 0; bin < ear->pitch_count; bin++) {
        ear->pitches[bin] = (Pitch){0};
    }
    ear->until_frame_s = FRAME_S;
    ear->age_s = 0;
    ear->since_visitor_s = VISITOR_HOLD_S + VISITOR_FADE_S;
    ear->has_played = false;
    ear->usual_db = -12;
}

void room_ear_hear(RoomEar *ear, const float *heard, const float *played, size_t count)
{
    spectrum_push(ear->heard, heard, count);
    spectrum_push(ear->played, played, count);
}

/* Whatever the input, this is finite. */
static double power_of(const RoomEar *ear, Bin bin)
{
    return clamp(bin_power(bin) * ear->to_power, 0, 1e6);
}

static void learn_answers(RoomEar *ear, const Bin *heard)
{
    double faint = db_to_gain(2 * FAINT_DB), sum_db = 0, weights = 0;
    double taken_ratio = db_to_gain(2 * fmax(TAKEN_DB, ear->usual_db + TAKEN_OVER_USUAL_DB));
    for (size_t bin = 0; bin < ear->pitch_count; bin++) {
        Pitch *pitch = &ear->pitches[bin];
        if (pitch->played > faint / 10) {
            double power = power_of(ear, heard[bin]);
            bool taken = power > taken_ratio * pitch->echo;
            double answer_db =
                taken ? ROOM_EAR_DEAF_DB
                      : clamp(power_to_db(power / pitch->played), ROOM_EAR_DEAF_DB, STRONGEST_DB);
            double share = FRAME_S / LEARNING_S * pitch->played / (pitch->played + faint);
            pitch->known += (float)(share * (1 - pitch->known));
            pitch->answer_db += (float)(share / pitch->known * (answer_db - pitch->answer_db));
            sum_db += taken ? 0 : share * answer_db;
            weights += taken ? 0 : share;
        }
    }
    if (weights > 0) {
        ear->usual_db += FRAME_S / fmin(ear->age_s, USUAL_S) * (sum_db / weights - ear->usual_db);
    }
}

static bool hears_visitor(RoomEar *ear, const Bin *heard)
{
    size_t first = (size_t)(VOICE_LOW_HZ / ear->bin_hz),
           end = (size_t)(VOICE_HIGH_HZ / ear->bin_hz);
    double audible = db_to_gain(2 * AUDIBLE_DB), share = FRAME_S / fmin(ear->age_s, BACKGROUND_S);
    size_t strange = 0;
    for (size_t bin = first; bin < end; bin++) {
        Pitch *pitch = &ear->pitches[bin];
        double power = power_of(ear, heard[bin]);
        pitch->background += (float)(share * (power - pitch->background));
        strange +=
            power > ECHO_MARGIN * pitch->echo + BACKGROUND_MARGIN * pitch->background + audible;
    }
    return (double)strange > VISITOR_SHARE * (double)(end - first);
}

bool room_ear_step(RoomEar *ear, double step_s)
{
    ear->until_frame_s -= step_s;
    ear->since_visitor_s += step_s;
    if (ear->has_played) {
        const Bin *heard = spectrum_take(ear->heard);
        ear->age_s += FRAME_S;
        ear->has_played = false;
        if (hears_visitor(ear, heard)) {
            ear->since_visitor_s = 0;
        }
        learn_answers(ear, heard);
        return true;
    }
    if (ear->until_frame_s <= 0) {
        const Bin *played = spectrum_take(ear->played);
        float echo_keep = (float)db_to_gain(-2 * ECHO_FALL_DB_PER_S * FRAME_S);
        for (size_t bin = 0; bin < ear->pitch_count; bin++) {
            Pitch *pitch = &ear->pitches[bin];
            pitch->played = (float)power_of(ear, played[bin]);
            pitch->echo = fmaxf(pitch->played, echo_keep * pitch->echo);
        }
        ear->until_frame_s += FRAME_S;
        ear->has_played = true;
    }
    return false;
}

double room_ear_answer_db(const RoomEar *ear, double hz)
{
    size_t bin = (size_t)lround(hz / ear->bin_hz);
    Pitch pitch = bin < ear->pitch_count ? ear->pitches[bin] : (Pitch){0};
    return ear->usual_db + pitch.known * (pitch.answer_db - ear->usual_db);
}

double room_ear_visitor(const RoomEar *ear)
{
    return clamp(1 - (ear->since_visitor_s - VISITOR_HOLD_S) / VISITOR_FADE_S, 0, 1);
}
