/* What one coordinator has stored of one stream, and what to send it again.
 *
 * Resending goes in passes, from the oldest entry that is owed to the newest that has had time to
 * be acknowledged, with a pause between passes. So one bit an entry is all the state there is.
 * One thread at a time. */
#pragma once

#include "node/host/telemetry/journal.h"

enum { LEDGER_BITS = (JOURNAL_RECORDS + 63) / 64 * 64 };

/* All zeros but for the stream means that nothing is stored. */
typedef struct {
    Stream stream;
    uint32_t settled;                  /* nothing up to here is owed */
    uint32_t cursor;                   /* the last sent in this pass; 0 between passes */
    uint32_t held_first, held_last;    /* it has these, and will say when they are stored */
    double passed_s;                   /* when the last pass ended */
    uint64_t stored[LEDGER_BITS / 64]; /* for the sequences after `settled` */
} Ledger;

/* Returns whether any of it was news. Sequences that the journal does not hold are ignored. */
bool ledger_mark_stored(Ledger *ledger, const Journal *journal, uint32_t first, uint32_t last);

bool ledger_is_settled(Ledger *ledger, const Journal *journal);

/* The next sequence to send again, or 0. An acknowledgement is given `patience_s` to arrive.
 * The same one is returned until ledger_mark_sent(). */
uint32_t ledger_next(Ledger *ledger, const Journal *journal, double now_s, double patience_s);
void ledger_mark_sent(Ledger *ledger, uint32_t sequence);
