#include "node/host/audio/process.h"

#include <string.h>

#include "common/clock.h"

enum { REPORTS_PER_SECOND = 10 };

/* News may be dropped when the main thread lags. The room that it leaves is for retired pieces. */
SHOAL_REALTIME static void report_news(Process *process, const Report *report)
{
    if (ring_writable(process->reports) > MAX_PIECES) {
        ring_write(process->reports, report, 1);
    }
}

SHOAL_REALTIME static void retire(Process *process, Piece **piece)
{
    if (*piece) {
        ring_write(process->reports, &(Report){REPORT_RETIRED, .retired = *piece}, 1);
        *piece = NULL;
    }
}

SHOAL_REALTIME static void play(Process *process, Piece *piece)
{
    process->outgoing = process->piece;
    process->piece = piece;
    process->unreported = 0; /* its meters read silence until they have had their first turn */
    process->crossed = 0;
    process->crossing_length = (size_t)(piece->config->engine.fade * piece->stream.rate_hz);
    if (process->outgoing) {
        engine_inherit_level(piece->engine, process->outgoing->engine);
    }
}

SHOAL_REALTIME static void obey(Process *process, const Command *command)
{
    Piece *piece = process->piece;
    Piece *outgoing = process->outgoing;
    switch (command->kind) {
    case COMMAND_PLAY:
        play(process, command->piece);
        break;
    case COMMAND_SET:
        engine_set(piece->engine, command->set.param, command->set.value);
        break;
    case COMMAND_FADE:
        piece_fade(piece, command->audible);
        if (outgoing && !command->audible) {
            piece_fade(outgoing, false);
        }
        break;
    case COMMAND_CEILING:
        engine_set_ceiling(piece->engine, command->ceiling_db);
        if (outgoing) {
            engine_set_ceiling(outgoing->engine, command->ceiling_db);
        }
        break;
    case COMMAND_SEEK:
        piece_seek(piece, command->elapsed_s);
        break;
    case COMMAND_PIPS:
        process->pips = command->pips;
        break;
    }
}

/* The weights add up to one, so the mix is never louder than the louder of its two parts, each of
 * which has been through a safety stage. An equal-power curve would pass the ceiling. */
SHOAL_REALTIME static void cross_fade(const Process *process, const float *from, float *to,
                                      size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double share = clamp((double)(process->crossed + i) / process->crossing_length, 0, 1);
        to[i] = (float)((1 - share) * from[i] + share * to[i]);
    }
}

/* The outgoing piece goes first, since the speakers may overlap the microphones. */
SHOAL_REALTIME static void render_both(Process *process, EngineBlock block, size_t outputs)
{
    Sound *sound = &process->outgoing_sound;
    float *speakers[AGENT_MAX_CHANNELS];
    for (size_t i = 0; i < outputs; i++) {
        speakers[i] = sound->speakers[i];
    }
    piece_process(process->outgoing, (EngineBlock){block.microphones, speakers, block.from_peers,
                                                   sound->to_peers, block.count});
    piece_process(process->piece, block);

    for (size_t i = 0; i < outputs; i++) {
        cross_fade(process, speakers[i], block.speakers[i], block.count);
    }
    cross_fade(process, sound->to_peers, block.to_peers, block.count);
    process->crossed += block.count;
    if (process->crossed >= process->crossing_length) {
        retire(process, &process->outgoing);
    }
}

SHOAL_REALTIME static void render(Process *process, const Cycle *cycle, size_t start, size_t count)
{
    const float *microphones[AGENT_MAX_CHANNELS] = {0};
    float *speakers[AGENT_MAX_CHANNELS] = {0};
    for (size_t i = 0; i < cycle->inputs; i++) {
        microphones[i] = cycle->microphones[i] + start;
    }
    for (size_t i = 0; i < cycle->outputs; i++) {
        speakers[i] = cycle->speakers[i] + start;
    }
    Link *link = process->piece->link;
    if (link) {
        link_set_period(link, cycle->count);
        link_pull(link, process->from_peers, count);
    } else {
        memset(process->from_peers, 0, count * sizeof(float));
    }
    /* The pips come in as peers do, and so they too leave through the safety stage. */
    pips_add(&process->pips, process->from_peers, count);

    EngineBlock block = {microphones, speakers, process->from_peers, process->to_peers, count};
    if (process->outgoing) {
        render_both(process, block, cycle->outputs);
    } else {
        piece_process(process->piece, block);
    }
    if (link) {
        link_push(link, process->to_peers, speakers[0], count);
    }
}

SHOAL_REALTIME static bool is_faded_out(const Piece *piece)
{
    return !piece || engine_status(piece->engine).faded_out;
}

SHOAL_REALTIME static void report_progress(Process *process, double now_s)
{
    bool mostly_outgoing = process->outgoing && 2 * process->crossed < process->crossing_length;
    const Piece *heard = mostly_outgoing ? process->outgoing : process->piece;
    Report report = {
        REPORT_PROGRESS,
        .progress = {.piece = heard,
                     .engine = engine_status(heard->engine),
                     .silent = is_faded_out(process->piece) && is_faded_out(process->outgoing),
                     .score_s = piece_elapsed_s(process->piece),
                     .monotonic_s = now_s,
                     .load =
                         process->effort.busy_s * heard->stream.rate_hz / process->effort.samples,
                     .worst_callback_s = process->effort.worst_callback_s},
    };
    engine_read(heard->engine, report.progress.readings);
    report_news(process, &report);
    process->effort = (Effort){0};
}

SHOAL_REALTIME static void keep_account(Process *process, size_t count, double began_s)
{
    double now_s = clock_monotonic_s();
    Effort *effort = &process->effort;
    effort->samples += count;
    effort->busy_s += now_s - began_s;
    effort->worst_callback_s = fmax(effort->worst_callback_s, now_s - began_s);

    size_t interval = process->piece->stream.rate_hz / REPORTS_PER_SECOND;
    process->unreported += count;
    if (process->unreported >= interval) {
        process->unreported = min_size(process->unreported - interval, interval);
        report_progress(process, now_s);
    }
}

void process_cycle(void *context, const Cycle *cycle)
{
    Process *process = context;
    double began_s = clock_monotonic_s();

    for (Command command; ring_read(process->commands, &command, 1);) {
        if (process->piece || command.kind == COMMAND_PLAY) {
            obey(process, &command);
        }
    }
    for (size_t i = 0; i < cycle->midi_count; i++) {
        report_news(process, &(Report){REPORT_MIDI, .midi = cycle->midi[i]});
        if (process->piece) {
            midi_pass_on(&process->piece->config->midi, cycle->midi[i], process->piece->engine);
        }
    }

    /* A piece from before a break would come in at full level, and perhaps at another rate. */
    if (!process->piece || process->piece->stream.id != cycle->stream_id) {
        retire(process, &process->outgoing);
        retire(process, &process->piece);
        process->pips = (Pips){0};
        for (size_t i = 0; i < cycle->outputs; i++) {
            memset(cycle->speakers[i], 0, cycle->count * sizeof(float));
        }
        return;
    }
    for (size_t start = 0; start < cycle->count; start += AGENT_MAX_BLOCK) {
        render(process, cycle, start, min_size(cycle->count - start, AGENT_MAX_BLOCK));
    }
    keep_account(process, cycle->count, began_s);
}
