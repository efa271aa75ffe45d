/* What is owed to the nodes for the open transaction. Until it is committed they are answered that
 * their records are held, which keeps them from repeating those but not from keeping them.
 * One thread at a time. */
#pragma once

#include "common/net/protocol.h"
#include "common/net/udp.h"

typedef struct Receipt Receipt;

/* Starts as all zeros; free `items`. */
typedef struct {
    Receipt *items;
    size_t count, capacity;
} Receipts;

typedef void Acknowledger(void *context, const Ack *ack, const UdpPath *path);

/* Takes the answer to one packet. */
void receipts_add(Receipts *receipts, const Ack *ack, const UdpPath *path);

typedef enum { TRANSACTION_OPEN, TRANSACTION_COMMITTED, TRANSACTION_FAILED } TransactionState;

/* Answers each node that has been heard since its last answer, and after a commit all of them.
 * The receipts are empty after a transaction that has ended. */
void receipts_answer(Receipts *receipts, TransactionState state, Acknowledger *send, void *context);
