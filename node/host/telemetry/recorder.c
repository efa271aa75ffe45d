#include "node/host/telemetry/recorder.h"

#include <math.h>

/* Long enough that a single click, as a sparse piece may make, ends a silence at the coordinator.
 */
static const float INAUDIBLE_AFTER_S = 3;

Meters meters_of(const EngineStatus *status)
{
    return (Meters){
        .input_db = status->input_db,
        .input_peak_db = status->input_peak_db,
        .output_db = status->output_db,
        .output_peak_db = status->output_peak_db,
        .tone_hz = status->tone_hz,
        .input_gain_db = status->input_gain_db,
        .loop_gain_db = status->loop_gain_db,
        .limiter_db = status->limiter_db,
    };
}

static ReportedLoop reported_loop(LoopState loop)
{
    switch (loop) {
    case LOOP_SEARCHING:
        return REPORTED_LOOP_SEARCHING;
    case LOOP_FOUND:
        return REPORTED_LOOP_FOUND;
    case LOOP_BROKEN:
        return REPORTED_LOOP_BROKEN;
    default:
        return REPORTED_LOOP_UNKNOWN;
    }
}

/* A total that has fallen has started again from 0. */
static float growth(uint64_t *last, uint64_t total)
{
    uint64_t grown = total >= *last ? total - *last : total;
    *last = total;
    return (float)grown;
}

static void add_meters(Recorder *recorder, Meters latest)
{
    Meters *meters = &recorder->record.meters;
    recorder->input_power += pow(10, latest.input_db / 10.0);
    recorder->output_power += pow(10, latest.output_db / 10.0);
    latest.input_peak_db = fmaxf(latest.input_peak_db, meters->input_peak_db);
    latest.output_peak_db = fmaxf(latest.output_peak_db, meters->output_peak_db);
    latest.limiter_db = fmaxf(latest.limiter_db, meters->limiter_db);
    *meters = latest;
}

void recorder_add(Recorder *recorder, const TelemetrySample *sample)
{
    Record *record = &recorder->record;
    const EngineStatus *engine = &sample->engine;
    if (recorder->sample_count++ == 0) {
        *record = record_unknown();
        record->xruns = record->limited_samples = record->clipped_samples = record->resets = 0;
        recorder->input_power = recorder->output_power = recorder->dsp_load = 0;
    }
    record->state = sample->resting ? NODE_RESTING : NODE_PLAYING;
    record->loop = reported_loop(engine->loop);
    /* A new engine counts from 0 again, so only a sound ends it. */
    float inaudible_s = engine->faults.inaudible_s;
    recorder->inaudible =
        inaudible_s >= INAUDIBLE_AFTER_S || (recorder->inaudible && inaudible_s > 0);
    record->inaudible = recorder->inaudible;
    add_meters(recorder, meters_of(engine));
    record->xruns += growth(&recorder->xruns, sample->xruns);
    record->limited_samples += growth(&recorder->limited_samples, engine->limited_samples);
    record->clipped_samples += growth(&recorder->clipped_samples, engine->clipped_samples);
    record->resets += growth(&recorder->resets, engine->resets);
    record->worst_callback_ms = fmaxf(record->worst_callback_ms, sample->worst_callback_ms);
    recorder->dsp_load += sample->dsp_load_percent;
}

Record recorder_take(Recorder *recorder)
{
    if (recorder->sample_count == 0) {
        return record_unknown();
    }
    double count = (double)recorder->sample_count;
    Record record = recorder->record;
    record.meters.input_db = (float)(10 * log10(recorder->input_power / count));
    record.meters.output_db = (float)(10 * log10(recorder->output_power / count));
    record.dsp_load_percent = (float)(recorder->dsp_load / count);
    recorder->sample_count = 0;
    return record;
}
