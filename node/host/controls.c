#include "node/host/controls.h"

#include "common/clock.h"
#include "node/patch/patch.h"

enum { PIPS_S = 5 };

void controls_start_score(Node *node)
{
    if (node->config->track &&
        timeline_trigger(&node->schedule.timeline, schedule_now(&node->schedule))) {
        player_seek(node->player, 0);
        report_event(node->telemetry, SEVERITY_INFO, "score-triggered", "the score was triggered");
    }
}

void controls_identify(Node *node)
{
    unsigned seconds = PIPS_S + (node_is_resting(node) ? (unsigned)node->config->engine.fade : 0);
    node->pips_start_s = clock_monotonic_s();
    node->pips_end_s = node->pips_start_s + seconds;
    player_sound_pips(node->player, seconds);
    report_event(node->telemetry, SEVERITY_INFO, "identify", "identifying itself by sound");
}

static void on_request(void *context, Request request)
{
    Node *node = context;
    if (request.kind == REQUEST_SET) {
        player_set(node->player, request.param, request.value);
    } else if (request.kind == REQUEST_START) {
        controls_start_score(node);
    } else {
        controls_identify(node);
    }
}

void controls_take_midi(Node *node, MidiMessage message)
{
    MidiEffect effect = midi_interpret(&node->config->midi, message);
    if (effect.param) {
        player_set(node->player, effect.param, effect.value);
    }
    if (effect.starts_score) {
        controls_start_score(node);
    }
}

/* A port that is taken is no reason to keep a gallery silent. */
void controls_open_osc(Node *node)
{
    Error error;
    if (node->config->osc_port && !node->osc &&
        !(node->osc = osc_input_open((uint16_t)node->config->osc_port, &error))) {
        report_event(node->telemetry, SEVERITY_ERROR, "osc-failed", "%s; playing without OSC",
                     error.message);
    }
}

void controls_set_clock(Node *node)
{
    const NodeConfig *config = node->config;
    const Param *clock = params_find(config->engine.agent->params, PATCH_CLOCK_PARAM);
    if (config->engine.patch && clock &&
        !settings_has(config->settings, "node", PATCH_CLOCK_PARAM)) {
        player_set(node->player, clock, schedule_hour());
    }
}

void controls_poll(Node *node)
{
    if (node->osc) {
        osc_input_poll(node->osc, node->config->engine.agent->params, on_request, node);
    }
}
