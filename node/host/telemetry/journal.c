#include "node/host/telemetry/journal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

enum { UNKNOWN_STEPS = INT16_MIN };

/* A burst, and then one in each interval for six hours, fit the journal. */
enum { EVENT_BURST = 600, EVENT_INTERVAL_S = 15 };
_Static_assert(EVENT_BURST + 6 * 3600 / EVENT_INTERVAL_S < JOURNAL_EVENTS, "six hours of events");

/* Its numbers follow: 16 bits for a field with a step, and a float for one without. */
typedef struct {
    uint32_t seconds;
    uint16_t milliseconds;
    uint16_t troubles;
    uint8_t state, loop;
    bool inaudible;
} RecordHead;

_Static_assert(TROUBLE_KIND_COUNT <= 16, "every trouble has a bit");

struct Journal {
    uint32_t newest[STREAM_COUNT];
    size_t record_bytes;
    uint8_t *records;
    Event *events;
    double events_paid_until_s; /* each event moves it on by an interval */
    unsigned events_left_out;
};

static size_t field_bytes(size_t field)
{
    return RECORD_FIELDS[field].step > 0 ? sizeof(int16_t) : sizeof(float);
}

Journal *journal_new(void)
{
    Journal *journal = allocate(1, sizeof *journal);
    journal->record_bytes = sizeof(RecordHead);
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        journal->record_bytes += field_bytes(field);
    }
    journal->records = allocate(JOURNAL_RECORDS, journal->record_bytes);
    /* One block, paged in as it fills. Strings of their own would pin the holes that each freed
     * engine leaves in the heap. */
    journal->events = reallocate(NULL, JOURNAL_EVENTS, sizeof(Event));
    return journal;
}

void journal_free(Journal *journal)
{
    free(journal->events);
    free(journal->records);
    free(journal);
}

static void pack_field(uint8_t *bytes, size_t field, float value)
{
    float step = RECORD_FIELDS[field].step;
    if (step > 0) {
        int16_t steps = isnan(value) ? UNKNOWN_STEPS
                                     : (int16_t)lrintf(clampf(value / step, -INT16_MAX, INT16_MAX));
        memcpy(bytes, &steps, sizeof steps);
    } else {
        memcpy(bytes, &value, sizeof value);
    }
}

static float unpack_field(const uint8_t *bytes, size_t field)
{
    float step = RECORD_FIELDS[field].step;
    if (step > 0) {
        int16_t steps;
        memcpy(&steps, bytes, sizeof steps);
        /* Dividing gives the float nearest to 12.34, which multiplying by 0.01 may miss. */
        return steps == UNKNOWN_STEPS ? NAN : (float)steps / roundf(1 / step);
    }
    float value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

/* False unless it can be paid with `spare` more events still to spend. */
static bool pay_for_event(Journal *journal, double now_s, int spare)
{
    double until_s = fmax(journal->events_paid_until_s, now_s) + EVENT_INTERVAL_S;
    if (until_s - now_s > (EVENT_BURST - spare) * EVENT_INTERVAL_S) {
        return false;
    }
    journal->events_paid_until_s = until_s;
    return true;
}

/* It waits for a lull, so that it never takes the place of a real event. */
static void tell_of_events_left_out(Journal *journal, double now_s)
{
    if (journal->events_left_out && pay_for_event(journal, now_s, 1)) {
        Event event = {.uptime_s = now_s, .severity = SEVERITY_WARNING, .kind = "events-left-out"};
        snprintf(event.text, sizeof event.text,
                 "%u events came too fast to be kept; the node's own log has them",
                 journal->events_left_out);
        journal_add_event(journal, &event);
        journal->events_left_out = 0;
    }
}

static uint8_t *record_slot(const Journal *journal, uint32_t sequence)
{
    return journal->records + sequence % JOURNAL_RECORDS * journal->record_bytes;
}

void journal_add_record(Journal *journal, const Record *record)
{
    uint64_t milliseconds = (uint64_t)(record->uptime_s * 1000);
    RecordHead head = {milliseconds / 1000, milliseconds % 1000, record->troubles,
                       record->state,       record->loop,        record->inaudible};
    uint8_t *bytes = record_slot(journal, ++journal->newest[STREAM_RECORDS]);
    memcpy(bytes, &head, sizeof head);
    bytes += sizeof head;
    for (size_t field = 0; field < RECORD_FIELD_COUNT; bytes += field_bytes(field++)) {
        pack_field(bytes, field, record_get(record, field));
    }
    tell_of_events_left_out(journal, record->uptime_s);
}

Record journal_record(const Journal *journal, uint32_t sequence)
{
    const uint8_t *bytes = record_slot(journal, sequence);
    RecordHead head;
    memcpy(&head, bytes, sizeof head);
    bytes += sizeof head;
    Record record = {
        .sequence = sequence,
        .uptime_s = head.seconds + head.milliseconds / 1000.0,
        .state = head.state,
        .loop = head.loop,
        .troubles = head.troubles,
        .inaudible = head.inaudible,
    };
    for (size_t field = 0; field < RECORD_FIELD_COUNT; bytes += field_bytes(field++)) {
        record_set(&record, field, unpack_field(bytes, field));
    }
    return record;
}

void journal_add_event(Journal *journal, const Event *event)
{
    uint32_t sequence = ++journal->newest[STREAM_EVENTS];
    Event *kept = &journal->events[sequence % JOURNAL_EVENTS];
    *kept = *event;
    kept->sequence = sequence;
}

void journal_offer_event(Journal *journal, const Event *event)
{
    if (pay_for_event(journal, event->uptime_s, 0)) {
        journal_add_event(journal, event);
    } else {
        journal->events_left_out++;
    }
}

Event journal_event(const Journal *journal, uint32_t sequence)
{
    return journal->events[sequence % JOURNAL_EVENTS];
}

uint32_t journal_oldest(const Journal *journal, Stream stream)
{
    uint32_t capacity = stream == STREAM_RECORDS ? JOURNAL_RECORDS : JOURNAL_EVENTS;
    return journal->newest[stream] > capacity ? journal->newest[stream] - capacity + 1 : 1;
}

uint32_t journal_newest(const Journal *journal, Stream stream)
{
    return journal->newest[stream];
}

double journal_uptime_s(const Journal *journal, Stream stream, uint32_t sequence)
{
    return stream == STREAM_RECORDS ? journal_record(journal, sequence).uptime_s
                                    : journal->events[sequence % JOURNAL_EVENTS].uptime_s;
}
