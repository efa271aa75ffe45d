/* What a receiver remembers about one node in order to refuse replays and to date its records,
 * with no trust in the node's clock and nothing kept across restarts.
 *
 * With a key, a run is believed only once it has echoed a random challenge, which no recording
 * can do. From then on each packet counter is accepted once. One thread at a time per session. */
#pragma once

#include "common/net/protocol.h"

enum { SESSION_WINDOW = 1024 }; /* a packet overtaken by this many counts as a replay */

/* Starts as all zeros. Its fields are private. */
typedef struct {
    Id run, challenge;
    Id next_challenge; /* on offer to any other run */
    uint32_t highest_counter;
    uint64_t seen[SESSION_WINDOW / 64];
    double span_start_s, offset_s, previous_offset_s;
} Session;

/* Judges a packet that has decoded well. `now_s` is clock_monotonic_s().
 *   PACKET_OK        use it
 *   PACKET_REPLAYED  drop it
 *   PACKET_UNPROVEN  drop it, and answer it at once with an empty acknowledgement. A few of these
 *                    are normal when either side starts. They are no sign of life. */
PacketVerdict session_admit(Session *session, const PacketHeader *header, bool keyed, double now_s);

/* An answer to that packet with no ranges yet. Send it to where the packet came from. */
Ack session_acknowledgement(const Session *session, const PacketHeader *header, Id coordinator);

/* How long ago a record or event of the admitted run happened. Take it from the receiver's wall
 * clock to date it. Packets that were held up on the way do not shift it. */
double session_age_s(const Session *session, double uptime_s, double now_s);
