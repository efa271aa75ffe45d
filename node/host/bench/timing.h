/* Times audio code in the CPU time of the calling thread.
 *
 * The code is run several times over the same sound. It is deterministic, so each stretch does the
 * same work every time, and the fastest run of each stretch is the one least disturbed. Subjects
 * that are to be compared take turns, a stretch each, so that a busy machine slows them alike. */
#pragma once

#include "node/engine/config.h"

typedef enum {
    SOUND_BUSY,   /* gliding tones and noise that come and go */
    SOUND_DECAY,  /* the same to warm up, then digital silence */
    SOUND_LOOPED, /* the same but faint, with the speaker heard a period later, as in a room */
} TrialSound;

typedef struct {
    void *(*create)(const void *recipe, AgentFormat format);
    void (*process)(void *state, const float *const *in, float *const *out, size_t count);
    void (*destroy)(void *state);
    const void *recipe;
    size_t inputs, outputs;
    TrialSound sound;
} Subject;

/* The agent alone, with its defaults and the channels that it was designed for. */
Subject agent_subject(const AgentType *type);

/* A node's whole path. The config must be one that engine_new() accepts at the trial's rate. */
Subject engine_subject(const EngineConfig *config, TrialSound sound);

typedef struct {
    double rate_hz;
    size_t period;
    double warm_up_s, timed_s; /* of sound; some agents take a while to fill */
    size_t runs;
    /* Periods between two looks at the clock. A look costs as much as a small agent's period, so
     * use 1 for the worst callback and many for the mean. */
    size_t stretch;
} Trial;

typedef struct {
    double ns_per_sample;
    double mean_share, worst_share; /* of real time; the worst is the 99.9th percentile */
} Timing;

/* Fills one timing for each subject. */
void time_subjects(Trial trial, const Subject *subjects, size_t count, Timing *timings);
