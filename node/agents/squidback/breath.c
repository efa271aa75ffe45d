#include "node/agents/squidback/breath.h"

#include <math.h>

/* The level covers its range in about this long, and turns gently. */
static const double SWELL_S = 8, EBB_S = 9, TURN_S = 1;

/* Even a room that hardly answers tires it in the end. */
static const double LEAST_EFFORT = 0.1, MOST_EFFORT = 4, OWN_EFFORT = 2, OTHERS_EFFORT = 0.1;

/* Others who are this loud halve the pace of its recovery. The longer it has waited the less they
 * can slow it, so that even in a crowd a rest ends within about four minutes. */
static const double CROWDED = 0.1, PATIENCE_S = 1200;

/* Seconds of rest for each second at the top of a swell. */
static const double REST_FOR_SONG = 0.6;

/* A rest does not make up for everything. Swell by swell it grows weary and sings less fully, until
 * after this many staminas at the top it takes a long rest. */
static const double WEARY = 6, WEARY_FULLNESS = 0.7, LONG_REST = 3;

Breath breath_start(void)
{
    return (Breath){.fullness = 0.5};
}

static void swell(Breath *breath, const SquidbackParams *params, double effort, double frame_s)
{
    double song_s = pow(breath->fullness, 2) * frame_s;
    breath->effort_s += clamp(effort, LEAST_EFFORT, MOST_EFFORT) * frame_s;
    breath->debt_s += REST_FOR_SONG * song_s;
    breath->weariness += song_s / (WEARY * params->swell_stamina);
    if (breath->effort_s >= params->swell_stamina) {
        bool spent = breath->weariness >= 1;
        breath->debt_s += params->swell_rest * (spent ? LONG_REST : 1);
        breath->weariness = spent ? 0 : breath->weariness;
        breath->effort_s = breath->waited_s = 0;
        breath->ebbing = true;
    }
}

bool breath_listen(Breath *breath, const SquidbackParams *params, Heard heard)
{
    double frame_s = 1 / params->frame_rate, crowding = pow(heard.others / CROWDED, 2);
    bool was_ebbing = breath->ebbing;
    if (breath->ebbing) {
        breath->waited_s += frame_s;
        breath->debt_s -= fmax(1 / (1 + crowding), breath->waited_s / PATIENCE_S) * frame_s;
        breath->ebbing = breath->debt_s > 0;
    } else {
        swell(breath, params, OWN_EFFORT * pow(heard.own, 2) + OTHERS_EFFORT * crowding, frame_s);
    }

    double goal = breath->ebbing ? 0 : 1 - (1 - WEARY_FULLNESS) * fmin(1, breath->weariness);
    double wanted = clamp((goal - breath->fullness) / (3 * TURN_S), -1 / EBB_S, 1 / SWELL_S);
    breath->rise += (wanted - breath->rise) * frame_s / TURN_S;
    breath->fullness = clamp(breath->fullness + breath->rise * frame_s, 0, 1);
    return was_ebbing && !breath->ebbing;
}
