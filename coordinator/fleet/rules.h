/* The rules that find faults in a node's records.
 *
 * Every rule has one shape. Each second brings some evidence, and the alert opens when there is
 * enough. A calm stretch with none closes it and clears the count, so a fault that comes and goes
 * gives one alert and not a hundred. A second that cannot tell, as when the node rests, counts as
 * neither. The rules count records and read no clock. One thread at a time may use a watch. */
#pragma once

#include "coordinator/fleet/alerts.h"

/* A bit for each AlertKind. */
typedef uint32_t AlertSet;

#define ALERT_BIT(kind) ((AlertSet)1 << (kind))

/* All that the rules need of one record, small enough to keep hours of. */
typedef struct {
    double uptime_s;
    uint32_t sequence;
    AlertSet faults;
    float tone_hz; /* 0 unless it is audible */
    float xruns, temperature_c;
    uint8_t state, loop;
} Symptoms;

Symptoms symptoms_of(const Record *record, const AlertConfig *config);

/* The alert that shows a node's trouble. */
AlertKind alert_of_trouble(TroubleKind trouble);

/* Starts as all zeros. */
typedef struct {
    double evidence[RECORD_ALERT_COUNT];
    int calm_s[RECORD_ALERT_COUNT];
    int played_s;   /* since the sound last began; it stops counting after a while */
    AlertSet fresh; /* opened since then */
    float held_tone_hz;
} AlertWatch;

/* Takes a node's next second and the alerts that are open, and returns those that should be. */
AlertSet watch_observe(AlertWatch *watch, const AlertConfig *config, const Symptoms *symptoms,
                       AlertSet open);

/* Says what was seen, for an alert that this second has opened. */
void watch_describe(const AlertWatch *watch, AlertKind kind, const Symptoms *symptoms,
                    char text[TEXT_SIZE]);
