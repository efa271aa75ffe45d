#include <math.h>
#include <stdlib.h>

#include "node/host/telemetry/journal.h"
#include "node/host/telemetry/recorder.h"
#include "tests/support/check.h"

TEST(a_second_holds_mean_power_highest_peaks_and_its_own_counts)
{
    Recorder recorder = {0};
    recorder_add(&recorder, &(TelemetrySample){.engine.clipped_samples = 100, .xruns = 5});
    recorder_take(&recorder);

    TelemetrySample sample = {
        .engine = {.output_db = -20, .output_peak_db = -6, .limiter_db = 3, .clipped_samples = 130},
        .xruns = 6,
        .dsp_load_percent = 10,
        .worst_callback_ms = 2,
    };
    recorder_add(&recorder, &sample);
    sample = (TelemetrySample){
        .engine = {.output_db = -200, .output_peak_db = -200, .clipped_samples = 7}, /* a new one */
        .resting = true,
        .xruns = 6,
        .dsp_load_percent = 20,
    };
    sample.engine.loop = LOOP_BROKEN;
    recorder_add(&recorder, &sample);

    Record record = recorder_take(&recorder);
    assert_true(record.state == NODE_RESTING && record.loop == REPORTED_LOOP_BROKEN);
    assert_near(record.meters.output_db, -23.01, 0.01);
    assert_true(record.meters.output_peak_db == -6 && record.meters.limiter_db == 3);
    assert_true(record.xruns == 1 && record.clipped_samples == 37);
    assert_true(record.dsp_load_percent == 15 && record.worst_callback_ms == 2);
}

TEST(an_agent_stays_inaudible_through_a_new_engine_until_it_sounds)
{
    static const struct {
        float inaudible_s;
        bool inaudible;
    } SECONDS[] = {{2, false}, {3, true}, {0.1f, true}, {0, false}, {1, false}};
    Recorder recorder = {0};
    for (size_t i = 0; i < COUNT_OF(SECONDS); i++) {
        recorder_add(&recorder,
                     &(TelemetrySample){.engine.faults.inaudible_s = SECONDS[i].inaudible_s});
        assert_int_equal(recorder_take(&recorder).inaudible, SECONDS[i].inaudible);
    }
}

TEST(a_second_with_no_sample_is_no_audio_and_unknown)
{
    Record record = recorder_take(&(Recorder){0});
    assert_true(record.state == NODE_NO_AUDIO && isnan(record.meters.input_db));
}

TEST(a_kept_record_is_right_to_its_step_and_keeps_what_is_unknown)
{
    Journal *journal = journal_new();
    Record record = {.uptime_s = 4e7 + 0.25, .state = NODE_STOPPED};
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        record_set(&record, field, -200 + 17.123f * (float)field);
    }
    journal_add_record(journal, &record);
    Record kept = journal_record(journal, 1);
    assert_true(kept.state == NODE_STOPPED && kept.uptime_s == record.uptime_s);
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        assert_near(record_get(&kept, field), record_get(&record, field),
                    RECORD_FIELDS[field].step * 0.501);
    }

    record = record_unknown();
    record.xruns = 1e9f;
    journal_add_record(journal, &record);
    kept = journal_record(journal, 2);
    assert_true(isnan(kept.temperature_c) && isnan(kept.meters.tone_hz) && kept.xruns == INT16_MAX);
    journal_free(journal);
}

TEST(a_storm_of_events_pushes_out_nothing_of_six_hours_and_is_counted)
{
    Journal *journal = journal_new();
    const int storm_s = 6 * 3600;
    for (int second = 1; second <= storm_s + 60; second++) {
        if (second <= storm_s) {
            journal_offer_event(journal, &(Event){.uptime_s = second, .kind = "storm"});
        }
        journal_add_record(journal, &(Record){.uptime_s = second});
    }
    uint32_t newest = journal_newest(journal, STREAM_EVENTS);
    Event last = journal_event(journal, newest);
    assert_int_equal(journal_oldest(journal, STREAM_EVENTS), 1);
    assert_string_equal(last.kind, "events-left-out");
    assert_int_equal(strtol(last.text, NULL, 10), storm_s - (newest - 1));
    journal_free(journal);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_second_holds_mean_power_highest_peaks_and_its_own_counts),
        cmocka_unit_test(an_agent_stays_inaudible_through_a_new_engine_until_it_sounds),
        cmocka_unit_test(a_second_with_no_sample_is_no_audio_and_unknown),
        cmocka_unit_test(a_kept_record_is_right_to_its_step_and_keeps_what_is_unknown),
        cmocka_unit_test(a_storm_of_events_pushes_out_nothing_of_six_hours_and_is_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
