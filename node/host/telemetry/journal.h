/* The records and events of this run that a node still holds, numbered from 1 in each stream.
 * The oldest make way for new ones after a little more than six hours. One thread at a time. */
#pragma once

#include "common/net/protocol.h"

enum { JOURNAL_RECORDS = 6 * 3600 + 800, JOURNAL_EVENTS = 2048 };

typedef struct Journal Journal;

Journal *journal_new(void);
void journal_free(Journal *journal);

/* Both ignore the entry's own sequence. A record's numbers keep the step of RECORD_FIELDS. */
void journal_add_record(Journal *journal, const Record *record);
void journal_add_event(Journal *journal, const Event *event);

/* Adds an event unless they come so fast that six hours of them would not fit. Those left out are
 * counted in an event of their own, once there is room. */
void journal_offer_event(Journal *journal, const Event *event);

/* The newest is 0 while the stream is empty, and the oldest then 1. */
uint32_t journal_oldest(const Journal *journal, Stream stream);
uint32_t journal_newest(const Journal *journal, Stream stream);

/* The sequence must be held. */
Record journal_record(const Journal *journal, uint32_t sequence);
Event journal_event(const Journal *journal, uint32_t sequence);
double journal_uptime_s(const Journal *journal, Stream stream, uint32_t sequence);
