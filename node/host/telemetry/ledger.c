#include "node/host/telemetry/ledger.h"

static uint64_t *word_of(Ledger *ledger, uint32_t sequence)
{
    return &ledger->stored[sequence % LEDGER_BITS / 64];
}

static uint64_t bit_of(uint32_t sequence)
{
    return 1ull << sequence % 64;
}

static bool is_stored(Ledger *ledger, uint32_t sequence)
{
    return *word_of(ledger, sequence) & bit_of(sequence);
}

static bool is_held(const Ledger *ledger, uint32_t sequence)
{
    return sequence >= ledger->held_first && sequence <= ledger->held_last;
}

/* Passes what is stored or no longer held, and clears its bits for the sequences to come. */
static void settle(Ledger *ledger, const Journal *journal)
{
    uint32_t oldest = journal_oldest(journal, ledger->stream);
    while (ledger->settled + 1 < oldest || is_stored(ledger, ledger->settled + 1)) {
        ledger->settled++;
        *word_of(ledger, ledger->settled) &= ~bit_of(ledger->settled);
    }
}

bool ledger_mark_stored(Ledger *ledger, const Journal *journal, uint32_t first, uint32_t last)
{
    settle(ledger, journal);
    first = max_size(first, ledger->settled + 1);
    last = min_size(last, journal_newest(journal, ledger->stream));
    bool news = false;
    for (uint32_t sequence = first; sequence <= last; sequence++) {
        news |= !is_stored(ledger, sequence);
        *word_of(ledger, sequence) |= bit_of(sequence);
    }
    return news;
}

bool ledger_is_settled(Ledger *ledger, const Journal *journal)
{
    settle(ledger, journal);
    return ledger->settled == journal_newest(journal, ledger->stream);
}

uint32_t ledger_next(Ledger *ledger, const Journal *journal, double now_s, double patience_s)
{
    bool pausing = ledger->cursor == 0 && now_s - ledger->passed_s < patience_s / 2;
    if (pausing || ledger_is_settled(ledger, journal)) {
        return 0;
    }
    uint32_t newest = journal_newest(journal, ledger->stream);
    uint32_t sequence = max_size(ledger->cursor, ledger->settled) + 1;
    while (sequence <= newest && (is_stored(ledger, sequence) || is_held(ledger, sequence))) {
        sequence++;
    }
    if (sequence <= newest &&
        now_s - journal_uptime_s(journal, ledger->stream, sequence) >= patience_s) {
        return sequence;
    }
    if (ledger->cursor) {
        ledger->cursor = 0;
        ledger->passed_s = now_s;
    }
    return 0;
}

void ledger_mark_sent(Ledger *ledger, uint32_t sequence)
{
    ledger->cursor = sequence;
}
