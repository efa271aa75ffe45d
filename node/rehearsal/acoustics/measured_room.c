/* A room given as a matrix of measured impulse responses. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/patch/sound_file.h"
#include "node/rehearsal/acoustics/matrix_convolver.h"
#include "node/rehearsal/acoustics/room.h"
#include "node/rehearsal/channels.h"

#define ONSET_SHARE 0.2F  /* of the peak */
#define KEPT_LEAD_S 0.001 /* the direct sound rises for a moment before it passes that share */
#define SILENT_PEAK 1e-7F /* under the last bit of 24 */
enum { MATRIX_MAX_SAMPLES = 1 << 27 };

/* Receivers that name the same channel share one column of the matrix. */
typedef struct {
    Room room;
    RoomLayout layout;
    size_t *column_of; /* for each receiver */
    size_t columns;
    Response *responses; /* by source, then column */
    MatrixConvolver *convolver;
    float **heard; /* by column */
} MeasuredRoom;

static void assign_columns(MeasuredRoom *measured)
{
    const Spot *receivers = measured->layout.receivers;
    for (size_t i = 0; i < measured->layout.receiver_count; i++) {
        size_t same = 0;
        while (receivers[same].channel != receivers[i].channel) {
            same++;
        }
        measured->column_of[i] = same < i ? measured->column_of[same] : measured->columns++;
    }
}

static Response *response_of(const MeasuredRoom *measured, size_t source, size_t receiver)
{
    return &measured->responses[source * measured->columns + measured->column_of[receiver]];
}

/* The silence in front leaves the resampler room to ring before a response that starts at once. */
static Response extract_channel(const Sound *sound, size_t channel, double rate_hz)
{
    size_t margin = (size_t)ceil(2 * KEPT_LEAD_S * sound->rate_hz);
    Sound mono = {NULL, sound->frames + 2 * margin, 1, sound->rate_hz};
    mono.samples = allocate(mono.frames, sizeof(float));
    float scale = (float)(sound->rate_hz / rate_hz); /* keeps the gain at each frequency */
    for (size_t i = 0; i < sound->frames; i++) {
        mono.samples[margin + i] = scale * sound->samples[i * sound->channels + channel];
    }
    sound_resample(&mono, rate_hz);
    return (Response){mono.samples, mono.frames};
}

static bool fill_row(MeasuredRoom *measured, size_t source, const Sound *sound, Error *error)
{
    RoomLayout layout = measured->layout;
    Spot spot = layout.sources[source];
    double samples = (double)sound->frames * layout.rate_hz / sound->rate_hz;
    if (samples * (double)(layout.source_count * measured->columns) > MATRIX_MAX_SAMPLES) {
        return error_at(error, spot.given_at,
                        "%s: too long for a matrix of %zu by %zu; at most %d samples in all are "
                        "accepted",
                        spot.response, layout.source_count, measured->columns, MATRIX_MAX_SAMPLES);
    }
    for (size_t i = 0; i < layout.receiver_count; i++) {
        Spot receiver = layout.receivers[i];
        if ((size_t)receiver.channel > sound->channels) {
            return error_at(error, receiver.given_at,
                            "there is no microphone %d in %s; 1 to %zu is accepted",
                            receiver.channel, spot.response, sound->channels);
        }
        Response *response = response_of(measured, source, i);
        if (!response->samples) {
            *response = extract_channel(sound, (size_t)receiver.channel - 1, layout.rate_hz);
        }
    }
    return true;
}

/* The first sample of the direct sound; SIZE_MAX if the response is silent. */
static size_t find_onset(Response response)
{
    float peak = block_peak(response.samples, response.length);
    if (peak < SILENT_PEAK) {
        return SIZE_MAX;
    }
    size_t onset = 0;
    while (fabsf(response.samples[onset]) <= ONSET_SHARE * peak) {
        onset++;
    }
    return onset;
}

/* Also lowers `*earliest` to the row's first onset. */
static bool load_row(MeasuredRoom *measured, size_t source, size_t *earliest, Error *error)
{
    Spot spot = measured->layout.sources[source];
    Sound sound;
    if (!sound_load(&sound, spot.response, RESPONSE_MAX_S, error)) {
        return error_locate(error, spot.given_at);
    }
    bool filled = fill_row(measured, source, &sound, error);
    free(sound.samples);
    if (!filled) {
        return false;
    }
    size_t onset = SIZE_MAX;
    for (size_t i = 0; i < measured->layout.receiver_count; i++) {
        onset = min_size(onset, find_onset(*response_of(measured, source, i)));
    }
    *earliest = min_size(*earliest, onset);
    return onset != SIZE_MAX ||
           error_at(error, spot.given_at,
                    "%s: the response is silent in channel %d; a room's impulse response is needed",
                    spot.response, measured->layout.receivers[0].channel);
}

/* Every path loses the same time, so the differences between them stay as measured. */
static void trim_lead_in(MeasuredRoom *measured, size_t onset)
{
    size_t lead = onset - min_size(onset, (size_t)(KEPT_LEAD_S * measured->layout.rate_hz));
    for (size_t path = 0; path < measured->layout.source_count * measured->columns; path++) {
        Response *response = &measured->responses[path];
        size_t cut = min_size(lead, response->length);
        response->length -= cut;
        memmove(response->samples, response->samples + cut, response->length * sizeof(float));
        measured->room.response_length = max_size(measured->room.response_length, response->length);
    }
}

static void process(Room *room, const float *const *in, float *const *out, ThreadPool *pool)
{
    MeasuredRoom *measured = (MeasuredRoom *)room;
    matrix_convolver_process(measured->convolver, in, measured->heard, pool);
    for (size_t i = 0; i < measured->layout.receiver_count; i++) {
        memcpy(out[i], measured->heard[measured->column_of[i]],
               measured->layout.block * sizeof(float));
    }
}

static void add_responses(const Room *room, Probe probe, float *const *sums)
{
    for (size_t source = 0; source < probe.sources.count; source++) {
        for (size_t i = 0; i < probe.receivers.count; i++) {
            const Response *response =
                response_of((const MeasuredRoom *)room, probe.sources.first + source,
                            probe.receivers.first + i);
            for (size_t n = 0; n < response->length; n++) {
                sums[i][n] += response->samples[n];
            }
        }
    }
}

static void destroy(Room *room)
{
    MeasuredRoom *measured = (MeasuredRoom *)room;
    for (size_t path = 0; path < measured->layout.source_count * measured->columns; path++) {
        free(measured->responses[path].samples);
    }
    matrix_convolver_free(measured->convolver);
    free(measured->responses);
    free(measured->column_of);
    free(measured->heard);
    free(measured);
}

Room *measured_room_new(RoomLayout layout, Error *error)
{
    MeasuredRoom *measured = allocate(1, sizeof *measured);
    measured->room = (Room){0, process, add_responses, destroy};
    measured->layout = layout;
    measured->column_of = allocate(layout.receiver_count, sizeof(size_t));
    assign_columns(measured);
    measured->responses = allocate(layout.source_count * measured->columns, sizeof(Response));

    size_t onset = SIZE_MAX;
    for (size_t source = 0; source < layout.source_count; source++) {
        if (!load_row(measured, source, &onset, error)) {
            destroy(&measured->room);
            return NULL;
        }
    }
    trim_lead_in(measured, onset);
    measured->convolver = matrix_convolver_new(measured->responses, layout.source_count,
                                               measured->columns, layout.block);
    measured->heard = channels_new(measured->columns, layout.block);
    return &measured->room;
}
