/* What a node says about itself. An unknown number is NaN. Text is valid UTF-8 with no control
 * characters, and otherwise whatever the sender chose: escape it wherever it is shown. */
#pragma once

#include "common/net/identity.h"

/* Sizes of text count the final NUL. */
enum {
    NAME_SIZE = 64,
    WORD_SIZE = 24,
    UNIT_SIZE = 16,
    READING_NAME_SIZE = 48,
    TEXT_SIZE = 256,
    REPORT_MAX_VALUES = 128, /* of all readings together */
    REPORT_MAX_LINKS = 32,
};

#define DEFAULT_ENSEMBLE "shoal"

typedef enum { NODE_PLAYING, NODE_RESTING, NODE_NO_AUDIO, NODE_STOPPED } NodeState;

typedef enum {
    REPORTED_LOOP_UNKNOWN, /* no audio, or a fixed input gain */
    REPORTED_LOOP_SEARCHING,
    REPORTED_LOOP_FOUND,
    REPORTED_LOOP_BROKEN,
} ReportedLoop;

typedef enum { SEVERITY_INFO, SEVERITY_WARNING, SEVERITY_ERROR } Severity;

/* The words on the wire, by enum value, ending with NULL: "playing", "no-audio", "broken". */
extern const char *const NODE_STATE_NAMES[];
extern const char *const REPORTED_LOOP_NAMES[];
extern const char *const SEVERITY_NAMES[];

/* What a node knows to be wrong with itself. Each is a bit in its records, so new ones go last. */
typedef enum {
    TROUBLE_BAD_CONFIG,
    TROUBLE_CONFIG_WARNING,
    TROUBLE_NO_CARD,
    TROUBLE_MISSING_PORT,
    TROUBLE_MICROPHONE_BRIDGE,
    TROUBLE_MIXER,
    TROUBLE_MIXER_PUT_BACK,
    TROUBLE_DEAD_MICROPHONE,
    TROUBLE_WIRED_LOOP,
    TROUBLE_FOREIGN_HOWL,
    TROUBLE_KIND_COUNT,
} TroubleKind;

extern const char *const TROUBLE_NAMES[TROUBLE_KIND_COUNT];

/* TROUBLE_KIND_COUNT when there is no such name. */
TroubleKind trouble_named(const char *name);

Severity trouble_severity(TroubleKind kind);

/* A node that begins to play has found a lasting fault of its sound within this time. */
enum { FAULTS_FOUND_WITHIN_S = 45 };

/* The particulars of a trouble. Sent every second while it lasts, and kept as an event. */
typedef struct {
    TroubleKind kind;
    double uptime_s; /* when it was raised with this text */
    char text[TEXT_SIZE];
} Trouble;

typedef struct {
    size_t count;
    Trouble items[TROUBLE_KIND_COUNT];
} TroubleList;

/* Levels are dBFS. In a record they cover its second: mean power, highest peak, deepest limiting,
 * and the last tone and gains. */
typedef struct {
    float input_db, input_peak_db; /* before the trim */
    float output_db, output_peak_db;
    float tone_hz; /* 0 when none stands out */
    float input_gain_db, loop_gain_db;
    float limiter_db; /* 0 or more */
} Meters;

/* One second of a node's life. It is kept and sent again until it is acknowledged. */
typedef struct {
    uint32_t sequence; /* 1, 2, 3... within a run */
    double uptime_s;   /* the end of its second, since the run began; see session_age_s() */
    NodeState state;
    ReportedLoop loop;
    Meters meters;
    float xruns, limited_samples, clipped_samples, resets; /* within this second */
    float dsp_load_percent, worst_callback_ms;
    float memory_mb, temperature_c;
    float undervoltage; /* 0 or 1 */
    float wifi_dbm;
    float peers, peer_loss_percent; /* how many it hears, and the worst loss among them */
    uint32_t troubles;              /* a bit for each TroubleKind that was raised in this second */
    bool inaudible;                 /* the agent was; the probe and peers may still have sounded */
} Record;

typedef enum { SUMMARY_MEAN, SUMMARY_MAX, SUMMARY_SUM } Summary;

/* One of a record's floats. The table drives the wire format, and can drive columns and charts. */
typedef struct {
    const char *name; /* as in the structs: "input_db" */
    size_t offset;    /* in Record */
    float step;       /* the precision that a node keeps; 0 for all of it */
    Summary summary;  /* how seconds combine into a longer span */
    const char *help;
} RecordField;

enum { METER_FIELD_COUNT = 8, RECORD_FIELD_COUNT = 20 };

/* In the order of the struct, so the meters come first. */
extern const RecordField RECORD_FIELDS[RECORD_FIELD_COUNT];

float record_get(const Record *record, size_t field);
void record_set(Record *record, size_t field, float value);

/* No audio, and every number unknown. */
Record record_unknown(void);

/* Something that happened. It is kept and sent again until it is acknowledged. */
typedef struct {
    uint32_t sequence; /* 1, 2, 3... within a run, apart from the records' */
    double uptime_s;
    Severity severity;
    char kind[WORD_SIZE]; /* for programs: "started", "stopped", "jack-lost" */
    char text[TEXT_SIZE]; /* for people */
} Event;

/* What a node is and where it stands. Sent every second, and not kept. */
typedef struct {
    char agent[NAME_SIZE]; /* or the patch's name */
    char version[WORD_SIZE];
    char room[NAME_SIZE]; /* may be empty */
    float x_m, y_m, z_m;  /* from the config, or from the score while walking */
    float rate_hz, period_samples;
    float ceiling_db;
    float realtime, memory_locked; /* 1 when granted, 0 when refused */
    bool listen_in;                /* its speaker signal is being streamed */
    float jack_load_percent;       /* of all the server's clients together */

    char score[NAME_SIZE];         /* empty without one */
    float score_s, score_length_s; /* score_s is negative before an agreed start, NaN if waiting */
    char cue[TEXT_SIZE];

    uint32_t rejected; /* packets that it has dropped; the node's telemetry adds its own */

    /* The node's telemetry fills in the rest. */
    Id boot;
    uint32_t clock_s; /* its wall clock, since 1970; only to show that it is wrong */
} NodeInfo;

/* Empty text, and every number unknown. */
NodeInfo node_info_unknown(void);

/* The sound that a node receives from one peer. Sent every second, and not kept. */
typedef struct {
    Id peer;                   /* its node ID, or 0 when that is not known */
    char peer_name[NAME_SIZE]; /* or its address */
    char codec[WORD_SIZE];
    float delay_ms, drift_ppm, loss_percent, fill_ms;
} LinkReport;

typedef struct {
    char name[READING_NAME_SIZE];
    char unit[UNIT_SIZE]; /* may be empty */
    size_t first, count;  /* in `values` */
} NamedReading;

/* An agent's readings, such as Squidback's bands. Sent ten times a second, and not kept. */
typedef struct {
    uint32_t layout; /* changes when the set of readings does */
    size_t count, value_count;
    NamedReading items[REPORT_MAX_VALUES];
    float values[REPORT_MAX_VALUES];
} Readings;

/* False when there is no room. */
bool readings_append(Readings *readings, const char *name, const char *unit, const float *values,
                     size_t count);

/* NULL when there is no such name. */
const NamedReading *readings_named(const Readings *readings, const char *name);

/* Copies as much of `text` as fits, in whole characters. Control characters become spaces, and
 * bytes that are not UTF-8 question marks. NULL is empty. */
void report_text(char *field, size_t size, const char *text);
