#include "node/host/reporter.h"

#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "node/host/system/service.h"

static NodeInfo info_from_config(const NodeConfig *config)
{
    NodeInfo info = node_info_unknown();
    report_text(info.agent, sizeof info.agent, config_piece(config));
    report_text(info.version, sizeof info.version, SHOAL_VERSION);
    report_text(info.room, sizeof info.room, config->room);
    info.x_m = (float)config->position.x;
    info.y_m = (float)config->position.y;
    info.z_m = (float)config->position.z;
    info.ceiling_db = (float)config->engine.ceiling;
    info.listen_in = config->link.listen_in != NULL;
    return info;
}

Telemetry *reporter_start(const NodeConfig *config, Error *error)
{
    const NetworkConfig *network = &config->network;
    TelemetryConfig telemetry = {
        .name = config->name,
        .ensemble = network->ensemble,
        .id = config->id,
        .key = network_key(network),
        .monitors = network->monitors,
        .monitor_count = network->monitor.count,
        .discovery = network->discovery,
        .link_port = config->link.enabled ? (uint16_t)config->link.port : 0,
        .info = info_from_config(config),
    };
    return telemetry_new(&telemetry, error);
}

static void log_as(Severity severity, const char *text)
{
    if (severity == SEVERITY_INFO) {
        log_info("%s", text);
    } else if (severity == SEVERITY_WARNING) {
        log_warning("%s", text);
    } else {
        log_error("%s", text);
    }
}

void report_event(Telemetry *telemetry, Severity severity, const char *kind, const char *format,
                  ...)
{
    char text[sizeof(Error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log_as(severity, text);
    telemetry_event(telemetry, severity, kind, "%s", text);
}

void report_trouble(Telemetry *telemetry, TroubleKind kind, const char *format, ...)
{
    char text[sizeof(Error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (telemetry_raise(telemetry, kind, text)) {
        log_as(trouble_severity(kind), text);
    }
}

void report_trouble_over(Telemetry *telemetry, TroubleKind kind)
{
    if (telemetry_clear(telemetry, kind)) {
        report_event(telemetry, SEVERITY_INFO, "trouble-over", "over: %s", TROUBLE_NAMES[kind]);
    }
}

void report_sound(Telemetry *telemetry, const Progress *progress, bool resting, unsigned xruns)
{
    TelemetrySample sample = {
        .engine = progress->engine,
        .readings = progress->piece->config->engine.agent->readings,
        .values = progress->readings,
        .resting = resting,
        .xruns = xruns,
        .dsp_load_percent = (float)(100 * progress->load),
        .worst_callback_ms = (float)(1000 * progress->worst_callback_s),
    };
    telemetry_sample(telemetry, &sample);
}

static void add_score(NodeInfo *info, const NodeConfig *config, double elapsed_s)
{
    const Track *track = config->track;
    ScorePlace place = score_place(track->length_s, config->score.loop, elapsed_s);
    report_text(info->score, sizeof info->score, basename(config->score.file));
    info->score_s = (float)place.time_s;
    info->score_length_s = (float)track->length_s;

    /* Until it starts, a walker needs to know where to stand and what comes first. */
    double time_s = place.state == SCORE_WAITING ? 0 : place.time_s;
    const Cue *cue = track_cue(track, time_s);
    report_text(info->cue, sizeof info->cue, cue ? cue->text : NULL);
    Point position = track_position(track, time_s);
    if (!isnan(position.x)) {
        info->x_m = (float)position.x;
        info->y_m = (float)position.y;
    }
}

static void add_jack(NodeInfo *info, ConnectionStatus jack)
{
    info->rate_hz = (float)jack.stream.rate_hz;
    info->period_samples = (float)jack.period;
    info->realtime = jack.priority > 0;
    info->jack_load_percent = jack.load_percent;
}

static void report_microphones(Telemetry *telemetry, TroubleKind kind, unsigned mask,
                               const char *finding)
{
    char names[AGENT_MAX_CHANNELS * sizeof ", 8 (in_8)"] = "";
    for (int channel = 1; channel <= AGENT_MAX_CHANNELS; channel++) {
        size_t used = strlen(names);
        if (mask >> (channel - 1) & 1) {
            snprintf(names + used, sizeof names - used, "%s%d (in_%d)", used ? ", " : "", channel,
                     channel);
        }
    }
    bool several = mask & (mask - 1);
    report_trouble(telemetry, kind, "%s %s %s %s.", several ? "Microphones" : "Microphone", names,
                   several ? "hear" : "hears", finding);
}

static void report_faults(Telemetry *telemetry, const EngineStatus *engine, double rate_hz)
{
    const struct {
        TroubleKind kind;
        unsigned mask;
        const char *finding;
    } faults[] = {
        {TROUBLE_DEAD_MICROPHONE, engine->faults.dead_microphones, "nothing"},
        {TROUBLE_WIRED_LOOP, engine->faults.wired_microphones,
         "the output through a wire, and not through the air"},
        {TROUBLE_FOREIGN_HOWL, engine->faults.howling_microphones,
         "a loud steady tone that this node does not make"},
    };
    /* The engine that a reload makes has yet to find what the last one knew. */
    bool has_looked = (double)engine->samples >= FAULTS_FOUND_WITHIN_S * rate_hz;
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        if (faults[i].mask) {
            report_microphones(telemetry, faults[i].kind, faults[i].mask, faults[i].finding);
        } else if (has_looked) {
            report_trouble_over(telemetry, faults[i].kind);
        }
    }
}

typedef struct {
    char text[128];
} StatusLine;

static StatusLine status_line(NodeState state, const EngineStatus *engine)
{
    static const char *const LOOPS[] = {
        [LOOP_FIXED] = "fixed",
        [LOOP_SEARCHING] = "searching",
        [LOOP_FOUND] = "found",
        [LOOP_BROKEN] = "broken",
    };
    StatusLine line = {"no-audio"};
    if (state != NODE_NO_AUDIO) {
        snprintf(line.text, sizeof line.text,
                 "%s  in %6.1f dB  out %6.1f dB  tone %5.0f Hz  loop %s", NODE_STATE_NAMES[state],
                 engine->input_db, engine->output_db, engine->tone_hz, LOOPS[engine->loop]);
    }
    return line;
}

void report_meters(NodeState state, const EngineStatus *engine)
{
    printf("%s%s", status_line(state, engine).text, isatty(STDOUT_FILENO) ? "\033[K\r" : "\n");
    fflush(stdout);
}

void report_situation(Telemetry *telemetry, const Situation *situation)
{
    NodeInfo info = info_from_config(situation->config);
    info.ceiling_db = (float)situation->ceiling_db;
    info.memory_locked = situation->memory_locked;
    if (situation->jack.stream.id) {
        add_jack(&info, situation->jack);
    }
    if (situation->config->track) {
        add_score(&info, situation->config, situation->score_s);
    }
    if (situation->state == NODE_PLAYING) {
        report_faults(telemetry, &situation->engine, situation->jack.stream.rate_hz);
    }
    LinkStatus links = {0};
    if (situation->link) {
        link_status(situation->link, &links);
        info.rejected = (uint32_t)links.rejected;
    }
    info.listen_in &= situation->link != NULL;
    telemetry_set_info(telemetry, &info);
    telemetry_set_links(telemetry, links.peers, links.peer_count);
    service_status(status_line(situation->state, &situation->engine).text);
}
