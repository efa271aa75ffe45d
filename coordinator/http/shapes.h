/* How things look in JSON. What is unknown is null. Each function returns a new reference. */
#pragma once

#include <jansson.h>

#include "coordinator/http/site.h"
#include "coordinator/store/query.h"

/* With `flat` it fits a row of CSV: no links or readings, and the alerts as a list of words. */
json_t *node_json(const NodeStatus *status, const NodeView *view, bool flat);

/* What changes ten times a second. The readings' values are in one array, in their order. */
json_t *frame_json(Id id, const NodeView *view);

/* The coordinator's own state. */
json_t *status_json(const Site *site);

json_t *span_json(double time, const Span *span);
json_t *record_json(const StoredRecord *stored);
json_t *event_json(const LogEvent *event);
