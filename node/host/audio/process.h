/* The audio thread: all that it touches, and the messages that it takes and gives.
 *
 *     main thread  > commands >  audio thread  > reports >  main thread
 */
#pragma once

#include "common/ring.h"
#include "node/host/audio/piece.h"
#include "node/host/audio/pips.h"

/* The audio thread is never given more: the one that plays, and the one that it replaces. */
enum { MAX_PIECES = 2 };

/* Each concerns the piece of the latest COMMAND_PLAY. */
typedef enum {
    COMMAND_PLAY,
    COMMAND_SET,
    COMMAND_FADE,
    COMMAND_CEILING,
    COMMAND_SEEK,
    COMMAND_PIPS,
} CommandKind;

typedef struct {
    CommandKind kind;
    union {
        Piece *piece;
        struct {
            const Param *param;
            double value;
        } set;
        bool audible;
        double ceiling_db;
        double elapsed_s;
        Pips pips;
    };
} Command;

/* A tenth of a second of sound. */
typedef struct {
    const Piece *piece; /* the one that is heard most; it is retired only in a later report */
    EngineStatus engine;
    float readings[AGENT_MAX_READINGS];
    bool silent;             /* faded out, and no other piece is still heard */
    double score_s;          /* since the score started */
    double monotonic_s;      /* when this was made */
    double load;             /* time spent in the callback, over the sound's own length */
    double worst_callback_s; /* the longest callback */
} Progress;

typedef enum { REPORT_PROGRESS, REPORT_MIDI, REPORT_RETIRED } ReportKind;

typedef struct {
    ReportKind kind;
    union {
        Progress progress;
        MidiMessage midi;
        Piece *retired; /* for the main thread to free */
    };
} Report;

typedef struct {
    float speakers[AGENT_MAX_CHANNELS][AGENT_MAX_BLOCK];
    float to_peers[AGENT_MAX_BLOCK];
} Sound;

/* Since the last progress report. */
typedef struct {
    size_t samples;
    double busy_s, worst_callback_s;
} Effort;

typedef struct {
    Ring *commands, *reports;

    Piece *piece;
    Piece *outgoing;                 /* during a cross-fade */
    size_t crossed, crossing_length; /* samples */
    Pips pips;

    float from_peers[AGENT_MAX_BLOCK], to_peers[AGENT_MAX_BLOCK];
    Sound outgoing_sound;

    size_t unreported; /* samples towards the next progress report */
    Effort effort;
} Process;

/* A CycleHandler; `context` is the Process. */
SHOAL_REALTIME void process_cycle(void *context, const Cycle *cycle);
