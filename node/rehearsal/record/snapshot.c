#include "node/rehearsal/record/snapshot.h"

/* No reading or variable can have a colon in its name. */
const Reading METERS[METER_COUNT] = {
    [METER_INPUT] = {"engine:input_db", "dB", 1, "Level at the microphone"},
    [METER_OUTPUT] = {"engine:output_db", "dB", 1, "Level at the speaker"},
    [METER_OUTPUT_PEAK] = {"engine:output_peak_db", "dB", 1, "Peak at the speaker"},
    [METER_TONE] = {"engine:tone_hz", "Hz", 1, "The speaker's main tone"},
    [METER_INPUT_GAIN] = {"engine:input_gain_db", "dB", 1, "Gain before the agent"},
    [METER_LOOP_GAIN] = {"engine:loop_gain_db", "dB", 1, "The loop gain that the node measured"},
    [METER_LIMITER] = {"engine:limiter_db", "dB", 1, "How far the limiter turned the sound down"},
};

void snapshot_take(Snapshot *snapshot, const Engine *engine, uint64_t tick)
{
    EngineStatus status = engine_status(engine);
    *snapshot = (Snapshot){
        .tick = tick,
        .meters = {[METER_INPUT] = status.input_db,
                   [METER_OUTPUT] = status.output_db,
                   [METER_OUTPUT_PEAK] = status.output_peak_db,
                   [METER_TONE] = status.tone_hz,
                   [METER_INPUT_GAIN] = status.input_gain_db,
                   [METER_LOOP_GAIN] = status.loop_gain_db,
                   [METER_LIMITER] = status.limiter_db},
        .limited_samples = status.limited_samples,
        .clipped_samples = status.clipped_samples,
        .resets = status.resets,
    };
    engine_read(engine, snapshot->readings);
}
