/* The read-only HTTP server: who may ask, and which route answers. Each connection has a thread,
 * so a slow client or a long query holds up nobody else. */
#pragma once

#include "coordinator/http/site.h"

enum { HTTP_MAX_CONNECTIONS = 96, HTTP_IDLE_S = 15 };

typedef struct Server Server;

/* `password` may be NULL. It and `site` outlive the server. */
Server *server_new(const Address *address, const char *password, const Site *site, Error *error);
void server_free(Server *server);

/* With the port that it really has. */
Address server_address(const Server *server);
