/* OSC from sensor scripts on the node itself. It binds loopback and nothing else, so no other
 * machine can reach it. Main thread only.
 *
 *     /shoal/set NAME VALUE    /shoal/trig NAME    /shoal/start    /shoal/identify
 */
#pragma once

#include "common/param.h"

typedef enum { REQUEST_SET, REQUEST_START, REQUEST_IDENTIFY } RequestKind;

typedef struct {
    RequestKind kind;
    const Param *param; /* for REQUEST_SET */
    double value;
} Request;

typedef void RequestHandler(void *context, Request request);

typedef struct OscInput OscInput;

OscInput *osc_input_open(uint16_t port, Error *error);

/* NULL is ignored. */
void osc_input_close(OscInput *input);

/* Handles what has arrived, up to a bound, and never waits. Now and then it logs why a message
 * was of no use. `params` is the table of the agent or patch. */
void osc_input_poll(OscInput *input, ParamTable params, RequestHandler *handler, void *context);
