/* Changes a list of raised troubles, which holds each kind once. One thread at a time. */
#pragma once

#include "common/net/report.h"

/* Each returns whether anything changed. */
bool troubles_raise(TroubleList *troubles, TroubleKind kind, const char *text, double uptime_s);
bool troubles_clear(TroubleList *troubles, TroubleKind kind);
