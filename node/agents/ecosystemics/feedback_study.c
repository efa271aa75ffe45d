#include "node/agents/ecosystemics/feedback_study.h"

void feedback_study_init(FeedbackStudy *study, const EcosystemicsParams *params, double rate_hz,
                         uint64_t seed)
{
    preamps_init(&study->preamps, rate_hz);
    controls_init(&study->controls, params, rate_hz);
    memory_init(&study->memory, params, rate_hz);
    grains_init(&study->grains, params, rate_hz, seed);
    speakers_init(&study->speakers, params, rate_hz);
    feedback_study_clear(study);
}

void feedback_study_release(FeedbackStudy *study)
{
    controls_release(&study->controls);
    memory_release(&study->memory);
    grains_release(&study->grains);
    speakers_release(&study->speakers);
}

void feedback_study_tune(FeedbackStudy *study, Gains gains)
{
    preamps_tune(&study->preamps, gains);
    controls_tune(&study->controls, gains);
    speakers_tune(&study->speakers, gains);
}

void feedback_study_clear(FeedbackStudy *study)
{
    preamps_clear(&study->preamps);
    controls_clear(&study->controls);
    memory_clear(&study->memory);
    grains_clear(&study->grains);
    speakers_clear(&study->speakers);
    study->played = 0;
}

void feedback_study_play(FeedbackStudy *study, size_t count)
{
    Signals *signals = &study->signals;
    Span span = {study->played, count};
    preamps_process(&study->preamps, signals, count);
    controls_process(&study->controls, signals, span);
    memory_process(&study->memory, signals, span);
    grains_process(&study->grains, signals, span);
    controls_hear_grains(&study->controls, signals, span);
    speakers_process(&study->speakers, signals, count);
    study->played += count;
}
