/* Sends the speaker signal, as plain RTP, to the one address that the node's own config names.
 * It reads nothing from the network. It belongs to the link's thread. */
#pragma once

#include "node/link/link.h"

typedef struct ListenIn ListenIn;

/* Also writes the SDP file; if that fails it warns and streams all the same. */
ListenIn *listen_in_new(const LinkConfig *config, const LinkNode *node, Error *error);
void listen_in_free(ListenIn *listen_in);

void listen_in_send(ListenIn *listen_in, const float *samples, size_t count);
