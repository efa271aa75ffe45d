/* What the parts of Audible Ecosystemics 2 share: its settings, and the signals that pass between
 * the pages of its score. Signals keep the score's names. */
#pragma once

#include <math.h>

#include "common/base.h"

/* Sound moves through the piece in spans that never cross a multiple of this many samples. It is
 * shorter than the followers' combs at the lowest rate, which the control page relies on. */
enum { SPAN = 64 };

enum { MICROPHONES = 4, SPEAKERS = 6 };

enum { SOUND_CHECK_AUTO, SOUND_CHECK_FIXED };

/* The most that var1 and var4 can be. */
#define WIDEST_M 20.0

typedef struct {
    double var1, var2, var3, var4;
    double gain_1a, gain_1b, gain_2a, gain_3;
    int sound_check;
    bool listing;
} EcosystemicsParams;

/* var2 may be "auto", which is the listing's value wherever a number is needed. */
static inline double var2_hz(const EcosystemicsParams *params)
{
    return isnan(params->var2) ? 100 : params->var2;
}

typedef struct {
    uint64_t start; /* samples before it */
    size_t count;
} Span;

typedef enum {
    DIFF_HL,
    MEM_WRITE_LEV,
    MEM_WRITE_DEL1,
    MEM_WRITE_DEL2,
    CNTRL_MAIN,
    CNTRL_LEV1,
    CNTRL_LEV2,
    CNTRL_FEED,
    CNTRL_MIC1,
    CNTRL_MIC2,
    DIRECT_LEVEL,
    TIME_INDEX1,
    TIME_INDEX2,
    TRIANGLE1,
    TRIANGLE2,
    TRIANGLE3,
    SENS,
    CONTROL_COUNT
} ControlName;

typedef enum {
    SAMP_W_OUT,
    SIG1,
    SIG2,
    SIG3,
    SIG4,
    SIG5,
    SIG6,
    SIG7,
    GRAIN_OUT1,
    GRAIN_OUT2,
    SOUND_COUNT
} SoundName;

/* Microphones 1 and 2 after their gains and filters. */
enum { MIC1_IN_1B, MIC2_IN_1B, MIC1_IN_2A, MIC2_IN_2A, BAND_COUNT };

/* One span of every signal. Controls and their sources are doubles because the samplers integrate
 * them. */
typedef struct {
    double mic[MICROPHONES][SPAN];
    double band[SPAN][BAND_COUNT];
    double control[CONTROL_COUNT][SPAN];
    float sound[SOUND_COUNT][SPAN];
    float out[SPEAKERS][SPAN];
} Signals;

/* The score's four gains with any calibration added, and its output level, all in dB. */
typedef struct {
    double flow_1a, flow_1b, flow_2a, flow_3;
    double limit; /* where the outputs are limited, unless it plays the listing */
} Gains;
