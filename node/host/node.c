#include "node/host/node.h"

#include <signal.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "node/host/controls.h"
#include "node/host/reload.h"
#include "node/host/system/machine.h"

static const double TICK_S = 0.02;

/* Longer than any period of JACK's. */
static const double STALL_S = 2;

static const double CLOSE_PATIENCE_S = 2;

/* Lost periods make the sound lag the clock that the other walkers follow. */
static const double SCORE_TOLERANCE_S = 0.25;

/* The pips leave through the engine, so a resting node wakes for them. */
static Wish current_wish(const Node *node)
{
    double now_s = clock_monotonic_s();
    bool identifying = now_s < node->pips_end_s;
    bool woken = identifying && schedule_score_state(&node->schedule) != SCORE_PLAYING;
    return (Wish){
        .audible = !node_is_leaving(node) && !card_news_wants_silence(&node->card_news) &&
                   (identifying || node->schedule.opening != OPENING_CLOSED),
        .ceiling_db = schedule_ceiling_db(&node->schedule),
        .score_s = woken ? now_s - node->pips_start_s : schedule_score_s(&node->schedule),
    };
}

static NodeState current_state(const Node *node)
{
    if (!node->heard_stream_id || node->jack.wiring.unheard) {
        return NODE_NO_AUDIO;
    }
    return node_is_resting(node) ? NODE_RESTING : NODE_PLAYING;
}

static void announce_stream(Node *node, AudioStream stream)
{
    node->heard_stream_id = stream.id;
    report_event(node->telemetry, SEVERITY_INFO, "jack-running",
                 "audio is running: %s at %u Hz, %u samples a period", config_piece(node->config),
                 stream.rate_hz, node->jack.period);
}

static void keep_score_in_step(Node *node, const Progress *progress)
{
    double wanted_s = current_wish(node).score_s;
    double actual_s = progress->score_s + (clock_monotonic_s() - progress->monotonic_s);
    bool apart = fabs(actual_s - wanted_s) > SCORE_TOLERANCE_S && !node->jack.freewheeling;
    if (apart || isnan(actual_s) != isnan(wanted_s)) {
        player_seek(node->player, wanted_s);
    }
}

static void on_progress(Node *node, const Progress *progress)
{
    node->engine = progress->engine;
    node->heard_s = progress->monotonic_s;
    if (progress->silent) {
        node->silent_s = progress->monotonic_s;
    }
    watchdog_feed(&node->watchdog);
    if (!node->jack.wiring.unheard) {
        report_sound(node->telemetry, progress, node_is_resting(node), node->jack.xruns);
    }
    if (progress->piece->stream.id == node->jack.stream.id) {
        if (node->heard_stream_id != node->jack.stream.id) {
            announce_stream(node, node->jack.stream);
        }
        keep_score_in_step(node, progress);
        if (node->options->meters) {
            report_meters(current_state(node), &progress->engine);
        }
    }
}

static void notice_lost_audio(Node *node)
{
    bool gone = node->jack.stream.id == 0;
    if (!node->heard_stream_id || (!gone && clock_monotonic_s() - node->heard_s < STALL_S)) {
        return;
    }
    node->heard_stream_id = 0;
    if (!node_is_leaving(node)) {
        report_event(node->telemetry, SEVERITY_ERROR, gone ? "jack-lost" : "jack-stalled",
                     gone ? "JACK has gone" : "JACK has stopped calling for audio");
    }
}

static void follow_audio(Node *node)
{
    node->jack = connection_status(node->connection);
    watchdog_be_patient(&node->watchdog, node->jack.refused);
    for (Report report; player_next_report(node->player, &report);) {
        if (report.kind == REPORT_MIDI) {
            controls_take_midi(node, report.midi);
        } else {
            on_progress(node, &report.progress);
        }
    }
    notice_lost_audio(node);
    bool silent = !node->heard_stream_id || node->silent_s >= node->heard_s;
    card_news_follow(&node->card_news, node->telemetry, node->config, node->jack, silent);
    if (node->jack.stream.id && node->config->track) {
        timeline_boot(&node->schedule.timeline, schedule_now(&node->schedule));
    }
    Error error;
    if (!player_update(node->player, node->jack, current_wish(node), &error)) {
        report_event(node->telemetry, SEVERITY_ERROR, "start-failed", "%s", error.message);
    }
}

static void announce_state(Node *node, NodeState state)
{
    if (node->state == NODE_NO_AUDIO && node->jack.priority == 0 && !node->jack.freewheeling) {
        report_event(node->telemetry, SEVERITY_WARNING, "no-realtime",
                     "no real-time priority, so the sound may crackle; see shoal-node --doctor");
    }
    if (state == NODE_RESTING) {
        report_event(node->telemetry, SEVERITY_INFO, "resting", "resting: %s",
                     node->schedule.opening == OPENING_CLOSED ? "outside opening hours"
                                                              : "the score is not running");
    } else if (node->state == NODE_RESTING && state == NODE_PLAYING) {
        report_event(node->telemetry, SEVERITY_INFO, "waking", "the rest is over");
    }
}

static void every_second(Node *node)
{
    schedule_update(&node->schedule);
    controls_set_clock(node);
    NodeState state = current_state(node);
    if (state != node->state) {
        announce_state(node, state);
        node->state = state;
    }
    Situation situation = {.config = node->config,
                           .state = state,
                           .jack = node->jack,
                           .engine = node->engine,
                           .ceiling_db = schedule_ceiling_db(&node->schedule),
                           .score_s = schedule_score_s(&node->schedule),
                           .memory_locked = node->memory_locked,
                           .link = player_link(node->player)};
    report_situation(node->telemetry, &situation);
    status_file_update(&node->status_file, node->config, node->telemetry, state);
    if (node->options->meters && state == NODE_NO_AUDIO) {
        report_meters(state, &node->engine);
    }
}

static void stop(Node *node)
{
    if (node->stopping) {
        node->silent_s = INFINITY; /* asked twice: do not wait for the fade */
    }
    node_begin_leaving(node);
    node->stopping = true;
    service_stopping();
}

static void on_signal(Node *node, int number)
{
    if (number == SIGTERM || number == SIGINT) {
        stop(node);
    } else if (number == SIGHUP && !node->stopping) {
        reload_begin(node);
    } else if (number == SIGUSR1) {
        controls_start_score(node);
    } else if (number == SIGUSR2) {
        controls_identify(node);
    }
}

static bool has_faded_out(const Node *node)
{
    double now_s = clock_monotonic_s();
    bool no_audio =
        node->jack.stream.id == 0 || now_s - fmax(node->heard_s, node->leaving_s) > STALL_S;
    return node_is_leaving(node) && (node->silent_s > node->leaving_s || no_audio);
}

static void run_until_stopped(Node *node)
{
    while (!(node->stopping && has_faded_out(node)) && !node->jack.stranded) {
        if (has_faded_out(node) && connection_close(node->connection, 0)) {
            reload_finish(node);
        }
        controls_poll(node);
        follow_audio(node);
        if (clock_monotonic_s() >= node->next_second_s || current_state(node) != node->state) {
            node->next_second_s = clock_monotonic_s() + 1;
            every_second(node);
        }
        on_signal(node, service_wait(TICK_S));
    }
}

static void shut_down(Node *node)
{
    telemetry_free(node->telemetry);
    osc_input_close(node->osc);
    if (!connection_close(node->connection, CLOSE_PATIENCE_S)) {
        /* exit() would wait for libjack as well. */
        log_warning("JACK is not answering; leaving without it");
        _Exit(EXIT_SUCCESS);
    }
    player_free(node->player);
    config_release(node->next);
    config_release(node->wired);
    config_release(node->config);
}

int node_run(const Options *options, NodeConfig *config)
{
    Node node = {.options = options, .card_news = card_news_new(), .state = NODE_NO_AUDIO};
    node.memory_locked = machine_lock_memory();
    Error error;
    node.telemetry = reporter_start(config, &error);
    if (!node.telemetry) {
        log_error("%s", error.message);
        return EXIT_FAILURE;
    }
    if (!node.memory_locked) {
        report_event(node.telemetry, SEVERITY_WARNING, "no-memory-lock",
                     "memory is not locked, so the sound may crackle; see shoal-node --doctor");
    }
    node.config = config_hold(config);
    node.schedule = schedule_new(config);
    node.player = player_new(config);
    node.watchdog = watchdog_new();
    reload_settle_in(&node);
    node_connect(&node);
    service_ready();

    run_until_stopped(&node);
    if (!node.stopping) {
        report_event(node.telemetry, SEVERITY_WARNING, "starting-afresh",
                     "JACK's shared memory was removed, so the node must start afresh");
    }
    shut_down(&node);
    return node.stopping ? EXIT_SUCCESS : SERVICE_START_AFRESH;
}
