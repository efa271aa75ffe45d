#include "node/host/keeper/checkup.h"

#include <string.h>

#include "common/clock.h"

static const double START_PATIENCE_S = 15; /* for the first period, on a Pi that is booting */
static const double STALL_S = 4;

/* zita-a2j says nothing when all is well, but gives up within this time when it is not. */
static const double BRIDGE_PROOF_S = 3;

Checkup checkup_begin(bool is_server, bool must_record, Vitals vitals)
{
    double now_s = clock_monotonic_s();
    return (Checkup){.is_server = is_server,
                     .must_record = must_record,
                     .began_s = now_s,
                     .old_stream_id = vitals.jack.stream.id,
                     .cycles = {vitals.cycles, now_s + START_PATIENCE_S},
                     .answers = {vitals.jack.answers, now_s + START_PATIENCE_S}};
}

static bool mentions(const char *line, const char *const *phrases)
{
    while (*phrases && !strcasestr(line, *phrases)) {
        phrases++;
    }
    return *phrases != NULL;
}

/* The first complaint is the cause. Those after it only say that the server could not start. */
bool checkup_hear(Checkup *checkup, const char *line)
{
    static const char *const COMPLAINTS[] = {"cannot", "can't",  "could not", "unable",   "failed",
                                             "error",  "in use", "already",   "not supp", NULL};
    static const char *const HARMLESS[] = {
        "lock down", "real-time", "realtime", "messagebuffer", "AcquireSelfRealTime", "BDB", NULL};
    if (!checkup->proven && !*checkup->reason && mentions(line, COMPLAINTS) &&
        !mentions(line, HARMLESS)) {
        report_text(checkup->reason, sizeof checkup->reason, line);
    }
    return strstr(line, "excessive timing errors") != NULL;
}

static bool has_stalled(Pulse *pulse, unsigned count)
{
    if (count != pulse->count) {
        *pulse = (Pulse){count, clock_monotonic_s() + STALL_S};
    }
    return clock_monotonic_s() > pulse->deadline_s;
}

/* On most errors in opening a card, jackd falls back to one direction and runs on. */
static const char *server_fault(Checkup *checkup, Vitals vitals, bool called)
{
    ConnectionStatus jack = vitals.jack;
    if (checkup->proven) {
        return jackd_entrance_stands(&checkup->entrance)
                   ? NULL
                   : "its files in /dev/shm are gone, so no new client can join";
    }
    if (!jack.stream.id || jack.stream.id == checkup->old_stream_id) {
        return NULL;
    }
    if (!jack.wiring.can_play) {
        return "it has no playback port";
    }
    if (checkup->must_record && !jack.wiring.can_record) {
        return "it has no capture port";
    }
    checkup->entrance = jackd_entrance();
    checkup->proven = called;
    return NULL;
}

const char *checkup_fault(Checkup *checkup, Vitals vitals)
{
    bool called = vitals.cycles != checkup->cycles.count;
    if (has_stalled(&checkup->cycles, vitals.cycles)) {
        return "JACK has stopped calling for audio";
    }
    /* A frozen client can leave jackd running its periods, but deaf to new clients for good. */
    if (has_stalled(&checkup->answers, vitals.jack.answers)) {
        return "JACK has stopped answering";
    }
    if (checkup->is_server) {
        return server_fault(checkup, vitals, called);
    }
    checkup->proven = clock_monotonic_s() - checkup->began_s > BRIDGE_PROOF_S;
    return NULL;
}
