/* An agent turns what the microphones hear into what the speakers play.
 *
 * A kind of agent is one AgentType: a table of parameters, a table of readings and a few
 * functions. A patch is an AgentType too, made from its file. An agent counts time in samples, so
 * its sound does not depend on how the stream is cut into blocks. */
#pragma once

#include "common/param.h"

enum {
    AGENT_MAX_CHANNELS = 8,
    AGENT_MAX_BLOCK = 256,    /* samples in one call */
    AGENT_MAX_READINGS = 128, /* values, counting each element of an array */
    AGENT_MIN_RATE_HZ = 8000,
    AGENT_MAX_RATE_HZ = 192000,
};

/* Something that an agent measures or decides, for reports, telemetry and patches. */
typedef struct {
    const char *name;
    const char *unit; /* NULL for none */
    size_t count;     /* 1, or the length of an array such as Squidback's bands */
    const char *help;
} Reading;

typedef struct {
    const Reading *items;
    size_t count;
} ReadingTable;

typedef struct {
    double rate_hz;
    size_t inputs, outputs; /* each 1..AGENT_MAX_CHANNELS */
    float ceiling;          /* linear; the safety stage limits what is louder */
    uint64_t seed;
} AgentFormat;

typedef struct AgentType AgentType;

struct AgentType {
    const char *name;    /* "room-adaptive" */
    const char *element; /* in a patch: "RoomAdaptive" */
    const char *summary;
    ParamTable params;
    ReadingTable readings;

    /* NULL, or a struct of parameters for each choice of its fixed parameter `character`.
     * Whichever parameter is auto takes its value from the chosen one, before the agent sees it. */
    const void *characters;

    /* The channels that it was designed for; it copes with any number. If `mono`, it only ever
     * sees one of each: the mean of the inputs, and an output that is copied to all. */
    size_t inputs, outputs;
    bool mono;

    /* Its working point: the gain from its output, through the room and the input trim, to its
     * input, at the room's strongest resonance. `input_gain = auto` brings the loop there.
     * NaN for a patch that has no microphone: then nothing is measured. */
    double loop_gain_db;

    /* It is silent without feedback, and cannot raise its own gain to get some. */
    bool needs_feedback;

    /* It turns the whole spectrum down when its input is loud, so loud noise stops its feedback. */
    bool shuns_noise;

    /* Returns its state, or NULL with an error. `params` outlives the state and always holds the
     * current values, in range. */
    void *(*create)(const AgentType *type, const void *params, AgentFormat format, Error *error);
    void (*destroy)(void *state);

    /* The rest run on the audio thread. */

    /* Follows changes in `params`, gliding where a jump would click. May be NULL. */
    void (*retune)(void *state);

    /* Starts afresh. It is called after a NaN, so it trusts nothing that sound has touched. */
    void (*reset)(void *state);

    /* Takes a three-byte MIDI message, which acts from the next sample. May be NULL. */
    void (*take_midi)(void *state, const uint8_t message[3]);

    /* Learns how surely a quiet moment would break the loop, 0..1, as it does behind a gate or with
     * a speaker that sleeps. May be NULL. */
    void (*take_fragility)(void *state, double fragility);

    /* `count` is 1..AGENT_MAX_BLOCK. The inputs are finite and do not overlap the outputs. */
    void (*process)(void *state, const float *const *in, float *const *out, size_t count);

    /* Writes the readings' values in the table's order. */
    void (*read)(const void *state, float *values);
};

/* One playing agent. One thread at a time may use it. */
typedef struct Agent Agent;

/* Copies `params`, the struct that `type->params` describes; NULL gives the defaults. */
Agent *agent_new(const AgentType *type, const void *params, AgentFormat format, Error *error);
void agent_free(Agent *agent);

/* `param` is from the type's table. The value is clamped to its range, and takes effect with the
 * next sample. A `fixed` parameter does not change. */
SHOAL_REALTIME void agent_set(Agent *agent, const Param *param, double value);
SHOAL_REALTIME void agent_take_midi(Agent *agent, const uint8_t message[3]);
SHOAL_REALTIME void agent_take_fragility(Agent *agent, double fragility);

/* Takes any `count`. */
SHOAL_REALTIME void agent_process(Agent *agent, const float *const *in, float *const *out,
                                  size_t count);
SHOAL_REALTIME void agent_reset(Agent *agent);

/* Fills readings_width() values. */
SHOAL_REALTIME void agent_read(const Agent *agent, float *values);

/* How many values a table has, counting each element of an array. */
SHOAL_REALTIME size_t readings_width(ReadingTable table);

/* The place of a reading's first value, or -1. */
int readings_find(ReadingTable table, const char *name);

/* Prints its summary, parameters and readings as Markdown. */
void agent_describe(const AgentType *type, FILE *out);
