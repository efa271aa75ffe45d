#include "common/net/session.h"

#include <math.h>

/* The offset between the two clocks is the smallest seen in this span and the one before, because
 * the network only ever adds delay. Forgetting older spans follows the drift of the crystals. */
static const double SPAN_S = 30;

static void begin_run(Session *session, const PacketHeader *header)
{
    *session = (Session){
        .run = header->run,
        .challenge = session->next_challenge,
        .next_challenge = id_random(),
        .highest_counter = header->counter,
        .span_start_s = header->uptime_s,
        .offset_s = INFINITY,
        .previous_offset_s = INFINITY,
    };
}

/* Negative for an older counter, also across the wrap. */
static int64_t lead_of(const Session *session, uint32_t counter)
{
    return (int32_t)(counter - session->highest_counter);
}

static uint64_t *word_of(Session *session, uint32_t counter)
{
    return &session->seen[counter % SESSION_WINDOW / 64];
}

static uint64_t bit_of(uint32_t counter)
{
    return 1ull << counter % 64;
}

/* False when the counter has been seen, or is too old to tell. */
static bool mark_seen(Session *session, uint32_t counter)
{
    int64_t lead = lead_of(session, counter);
    if (lead <= -SESSION_WINDOW) {
        return false;
    }
    for (uint32_t back = 0; back < lead && back < SESSION_WINDOW; back++) {
        *word_of(session, counter - back) &= ~bit_of(counter - back);
    }
    if (lead > 0) {
        session->highest_counter = counter;
    }
    bool fresh = !(*word_of(session, counter) & bit_of(counter));
    *word_of(session, counter) |= bit_of(counter);
    return fresh;
}

static void follow_clock(Session *session, double uptime_s, double now_s)
{
    if (uptime_s - session->span_start_s >= SPAN_S) {
        /* A packet from after a long silence says more than those from before it. */
        bool adjacent = uptime_s - session->span_start_s < 20 * SPAN_S;
        session->previous_offset_s = adjacent ? session->offset_s : INFINITY;
        session->offset_s = INFINITY;
        session->span_start_s = uptime_s;
    }
    session->offset_s = fmin(session->offset_s, now_s - uptime_s);
}

PacketVerdict session_admit(Session *session, const PacketHeader *header, bool keyed, double now_s)
{
    if (!session->next_challenge) {
        session->next_challenge = id_random();
    }
    if (header->run != session->run) {
        if (keyed && header->challenge != session->next_challenge) {
            return PACKET_UNPROVEN;
        }
        begin_run(session, header);
    } else if (keyed && header->challenge != session->challenge) {
        /* A new one comes from a node that has found a second way here. */
        return lead_of(session, header->counter) > 0 ? PACKET_UNPROVEN : PACKET_REPLAYED;
    }
    if (!mark_seen(session, header->counter)) {
        return PACKET_REPLAYED;
    }
    follow_clock(session, header->uptime_s, now_s);
    return PACKET_OK;
}

Ack session_acknowledgement(const Session *session, const PacketHeader *header, Id coordinator)
{
    return (Ack){
        .coordinator = coordinator,
        .node = header->node,
        .run = header->run,
        .counter = header->counter,
        .route = header->route,
        .challenge = header->run == session->run ? session->challenge : session->next_challenge,
    };
}

double session_age_s(const Session *session, double uptime_s, double now_s)
{
    return now_s - fmin(session->offset_s, session->previous_offset_s) - uptime_s;
}
