/* Sums up the samples of a second into a record. One thread at a time. */
#pragma once

#include "node/host/telemetry/telemetry.h"

/* Starts as all zeros. */
typedef struct {
    size_t sample_count;
    Record record;
    bool inaudible;
    double input_power, output_power, dsp_load;               /* sums */
    uint64_t xruns, limited_samples, clipped_samples, resets; /* the last totals seen */
} Recorder;

Meters meters_of(const EngineStatus *status);

void recorder_add(Recorder *recorder, const TelemetrySample *sample);

/* Ends the second. With no sample in it, the state is no-audio and the numbers are unknown. */
Record recorder_take(Recorder *recorder);
