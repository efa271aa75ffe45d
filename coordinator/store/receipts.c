#include "coordinator/store/receipts.h"

#include "common/memory.h"

struct Receipt {
    Ack ack; /* to the newest packet, with the ranges of them all */
    UdpPath path;
    bool answered;
};

static Receipt *find_last(Receipts *receipts, const Ack *ack)
{
    for (size_t i = receipts->count; i-- > 0;) {
        const Ack *kept = &receipts->items[i].ack;
        if (kept->node == ack->node && kept->run == ack->run && kept->route == ack->route) {
            return &receipts->items[i];
        }
    }
    return NULL;
}

/* False, with nothing changed, when the ranges do not all fit. */
static bool join(Receipt *receipt, const Ack *ack, const UdpPath *path)
{
    bool newer = (int32_t)(ack->counter - receipt->ack.counter) > 0;
    Ack joined = newer ? *ack : receipt->ack;
    const Ack *other = newer ? &receipt->ack : ack;
    for (size_t i = 0; i < other->range_count; i++) {
        if (!ack_add_range(&joined, other->ranges[i])) {
            return false;
        }
    }
    receipt->ack = joined;
    if (newer) {
        receipt->path = *path;
        receipt->answered = false;
    }
    return true;
}

void receipts_add(Receipts *receipts, const Ack *ack, const UdpPath *path)
{
    Receipt *last = find_last(receipts, ack);
    if (last && join(last, ack, path)) {
        return;
    }
    if (receipts->count == receipts->capacity) {
        receipts->capacity = max_size(2 * receipts->capacity, 16);
        receipts->items = reallocate(receipts->items, receipts->capacity, sizeof(Receipt));
    }
    receipts->items[receipts->count++] = (Receipt){*ack, *path, false};
}

static void hold_longest_range(Ack *ack)
{
    for (size_t i = 0; i < ack->range_count; i++) {
        StoredRange range = ack->ranges[i];
        if (range.stream == STREAM_RECORDS &&
            range.last - range.first >= ack->held_last - ack->held_first) {
            ack->held_first = range.first;
            ack->held_last = range.last;
        }
    }
}

void receipts_answer(Receipts *receipts, TransactionState state, Acknowledger *send, void *context)
{
    for (size_t i = 0; i < receipts->count; i++) {
        Receipt *receipt = &receipts->items[i];
        Ack ack = receipt->ack;
        if (state == TRANSACTION_OPEN) {
            hold_longest_range(&ack);
        }
        ack.range_count = state == TRANSACTION_COMMITTED ? ack.range_count : 0;
        if (!receipt->answered || ack.range_count > 0) {
            send(context, &ack, &receipt->path);
        }
        receipt->answered = true;
    }
    receipts->count = state == TRANSACTION_OPEN ? receipts->count : 0;
}
