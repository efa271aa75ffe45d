/* Each of the protocol's messages, declared once for both writing and reading. Private to
 * common/net.
 *
 * Only OSC 1.0's types i, f, s and b are used, since Pure Data and SuperCollider read no others
 * reliably. A message may gain arguments at its end without a new version. */
#pragma once

#include "common/net/osc.h"
#include "common/net/protocol.h"

typedef enum {
    WIRE_COUNT,  /* uint32_t as i */
    WIRE_SWITCH, /* bool as i */
    WIRE_FLOATS, /* `size` bytes of floats, as an f each; infinities are read as NaN */
    WIRE_TIME,   /* double as ii: seconds and milliseconds */
    WIRE_ID,     /* Id as s */
    WIRE_TEXT,   /* char[size] as s */
    WIRE_CHOICE, /* an enum as s, one of `choices` */
} WireKind;

typedef struct {
    WireKind kind;
    size_t offset, size;
    const char *const *choices;
    bool optional; /* an earlier release ends the message before this; the rest is left as it was */
} WireField;

/* What comes before a message's fields. */
typedef enum {
    LEAD_NOTHING,
    LEAD_VERSION, /* in the message that opens a packet */
    LEAD_NAME,    /* the node's, for programs that handle each message of a bundle apart */
} Lead;

typedef struct {
    const char *address;
    Lead lead;
    const WireField *fields;
    size_t field_count;
} MessageType;

typedef struct {
    Meters meters;
    uint32_t layout;
} MetersMessage;

typedef struct {
    uint32_t total, first;
} LinksMessage;

typedef struct {
    char kind[WORD_SIZE]; /* as a word, since a later release may know more */
    double uptime_s;
    char text[TEXT_SIZE];
} TroubleMessage;

/* Each is named for the struct that it carries. A reading's values follow its fields. */
extern const MessageType HEADER_MESSAGE, METERS_MESSAGE, READING_MESSAGE, INFO_MESSAGE,
    LINKS_MESSAGE, LINK_MESSAGE, RECORD_MESSAGE, EVENT_MESSAGE, TROUBLE_MESSAGE, ACK_MESSAGE,
    RANGE_MESSAGE;

/* The caller frees the message. `name` is used only after LEAD_NAME. */
lo_message message_build(const MessageType *type, const char *name, const void *values);

/* Fills the struct and returns how many arguments that took, or 0 when they are not as declared. */
size_t message_read(const MessageType *type, const OscMessage *message, void *values);

/* Reads `count` floats from argument `first` on, which must exist or be the end. */
bool message_read_floats(const OscMessage *message, size_t first, float *values, size_t count);
