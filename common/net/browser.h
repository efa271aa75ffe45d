/* Keeps track of the services of one kind through Avahi clients that come and go. Private to
 * discovery.c, and used only on its thread. */
#pragma once

#include <avahi-client/client.h>

#include "common/net/discovery.h"

typedef struct Browser Browser;

/* It leaves out `self`, and every other ensemble. */
Browser *browser_new(ServiceKind kind, const Service *self);
void browser_free(Browser *browser);

/* Does whatever is due: starts browsing, resolves again, forgets what has gone. */
void browser_tend(Browser *browser, AvahiClient *client, double now_s);

/* Call it before the client is freed. What has been found stays listed. */
void browser_detach(Browser *browser);

/* NULL when nothing has happened since the last call. Otherwise each service once, in order of
 * ID and with all its addresses; the caller frees the list. */
Service *browser_take_list(Browser *browser, size_t *count);
