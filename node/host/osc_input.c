#include "node/host/osc_input.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/osc.h"
#include "common/net/udp.h"
#include "node/host/config/midi.h"

enum { MAX_PACKET_BYTES = 4096, MAX_PACKETS_AT_ONCE = 256 };

static const double COMPLAINT_INTERVAL_S = 10;

/* A script that sends to "localhost" may mean either. */
static const char *const LOOPBACKS[] = {"127.0.0.1", "::1"};

struct OscInput {
    int sockets[COUNT_OF(LOOPBACKS)]; /* -1 for a family that the machine lacks */
    double next_complaint_s;
};

typedef struct {
    ParamTable params;
    RequestHandler *handler;
    void *context;
} Receiver;

static int open_loopback(const char *host, uint16_t port, Error *error)
{
    Address address;
    return address_from_number(host, port, &address) ? udp_open_at(&address, error) : -1;
}

OscInput *osc_input_open(uint16_t port, Error *error)
{
    int first = open_loopback(LOOPBACKS[0], port, error);
    if (first < 0) {
        return NULL;
    }
    OscInput *input = allocate(1, sizeof *input);
    input->sockets[0] = first;
    input->sockets[1] = open_loopback(LOOPBACKS[1], port, &(Error){0});
    return input;
}

void osc_input_close(OscInput *input)
{
    for (size_t i = 0; input && i < COUNT_OF(input->sockets); i++) {
        if (input->sockets[i] >= 0) {
            close(input->sockets[i]);
        }
    }
    free(input);
}

/* A number is clamped later, as a sensor's should be. Text must be in range, as in a config. */
static bool read_value(char type, lo_arg *argument, Request *request, Error *error)
{
    if (lo_is_string_type((lo_type)type)) {
        return param_parse(request->param, (const char *)argument, &request->value, error);
    }
    if (type == LO_TRUE || type == LO_FALSE) {
        request->value = type == LO_TRUE;
        return true;
    }
    request->value =
        lo_is_numerical_type((lo_type)type) ? (double)lo_hires_val((lo_type)type, argument) : NAN;
    return isfinite(request->value) ||
           error_set(error, "the value for %s is not a number", request->param->name);
}

/* Each new value under 0 is a tap on a patch's event. */
static bool read_tap(const char *name, ParamTable params, Request *request, Error *error)
{
    *request =
        (Request){REQUEST_SET, playable_param(params, name, error), -1 - clock_monotonic_s()};
    return request->param &&
           ((request->param->momentary && request->param->min < 0) ||
            error_set(error, "%s has a value, and is not only an event; use /shoal/set", name));
}

static bool read_request(const OscMessage *message, ParamTable params, Request *request,
                         Error *error)
{
    if (strcmp(message->address, "/shoal/start") == 0) {
        request->kind = REQUEST_START;
        return true;
    }
    if (strcmp(message->address, "/shoal/identify") == 0) {
        request->kind = REQUEST_IDENTIFY;
        return true;
    }
    if (strcmp(message->address, "/shoal/trig") == 0 && strlen(message->types) == 1 &&
        lo_is_string_type((lo_type)message->types[0])) {
        return read_tap((const char *)message->arguments[0], params, request, error);
    }
    if (strcmp(message->address, "/shoal/set") != 0 || strlen(message->types) != 2 ||
        !lo_is_string_type((lo_type)message->types[0])) {
        return error_set(error,
                         "cannot use %.80s; accepted: /shoal/set NAME VALUE, /shoal/trig NAME, "
                         "/shoal/start and /shoal/identify",
                         message->address);
    }
    request->kind = REQUEST_SET;
    request->param = playable_param(params, (const char *)message->arguments[0], error);
    return request->param && read_value(message->types[1], message->arguments[1], request, error);
}

static bool take_message(OscBytes bytes, const Receiver *receiver, Error *error)
{
    OscMessage message;
    if (!osc_message_parse(bytes.bytes, bytes.size, &message)) {
        return error_set(error, "a packet was not a message, or a bundle of messages");
    }
    Request request = {0};
    bool ok = read_request(&message, receiver->params, &request, error);
    osc_message_free(&message);
    if (ok) {
        receiver->handler(receiver->context, request);
    }
    return ok;
}

/* A bundle takes effect at once, whatever its time tag says. */
static bool take_packet(OscBytes packet, const Receiver *receiver, Error *error)
{
    if (packet.size > MAX_PACKET_BYTES) {
        return error_set(error, "a packet was over %d bytes", MAX_PACKET_BYTES);
    }
    if (!osc_is_bundle(packet)) {
        return take_message(packet, receiver, error);
    }
    bool ok = true;
    OscBytes rest = osc_bundle_elements(packet);
    for (OscBytes element; osc_take_element(&rest, &element);) {
        ok &= take_message(element, receiver, error);
    }
    return ok;
}

static void drain(OscInput *input, int udp, const Receiver *receiver)
{
    for (size_t i = 0; udp >= 0 && i < MAX_PACKETS_AT_ONCE; i++) {
        uint8_t bytes[MAX_PACKET_BYTES];
        Address from;
        ssize_t size = udp_receive(udp, bytes, sizeof bytes, &from);
        if (size < 0) {
            return;
        }
        Error error;
        if (!take_packet((OscBytes){bytes, (size_t)size}, receiver, &error) &&
            clock_monotonic_s() >= input->next_complaint_s) {
            log_warning("OSC: %s", error.message);
            input->next_complaint_s = clock_monotonic_s() + COMPLAINT_INTERVAL_S;
        }
    }
}

void osc_input_poll(OscInput *input, ParamTable params, RequestHandler *handler, void *context)
{
    for (size_t i = 0; i < COUNT_OF(input->sockets); i++) {
        drain(input, input->sockets[i], &(Receiver){params, handler, context});
    }
}
