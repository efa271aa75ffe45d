/* A Service as DNS-SD spells it. Private to common/net. */
#pragma once

#include <avahi-common/strlst.h>

#include "common/net/discovery.h"

const char *service_type(ServiceKind kind);

/* The caller frees the list. */
AvahiStringList *service_to_txt(const Service *service);

/* Fills all but the port and the addresses. False without an ID. */
bool service_from_txt(AvahiStringList *txt, Service *service);

bool service_equal(const Service *a, const Service *b);
