/* The [link] section: whether and how a node shares its sound. */
#pragma once

#include "common/settings.h"

#define LINK_SECTION "link"

/* A format that takes the peer's name. */
#define LINK_NEEDS_KEY                                                                        \
    "not linking to %s: beyond loopback, shared sound needs the ensemble key; make one with " \
    "'shoal-node --make-key FILE', copy it to every node, and give it as --key-file FILE"

enum {
    LINK_DEFAULT_PORT = 7466,
    LINK_MAX_PEERS = 32,     /* that one node can hear at once */
    LINK_MAX_LISTENERS = 64, /* that one node sends to at once */
    LINK_MAX_CONTACTS = 128, /* that one node keeps in touch with, to choose among */
    LINK_MAX_REDUNDANCY = 3,
};

typedef enum { CODEC_OPUS, CODEC_L16 } Codec;

/* By enum value, ending with NULL. */
extern const char *const CODEC_NAMES[];

typedef struct {
    bool enabled;
    int port;
    TextList peer;
    bool other_rooms_only;
    int max_peers;
    double peer_gain; /* dB */
    int codec;        /* a Codec; what this node sends */
    int bitrate;      /* kbit/s */
    int redundancy;   /* or PARAM_AUTO_INTEGER */
    double buffer;    /* ms, or PARAM_AUTO */

    const char *listen_in;
    int listen_in_codec;
    const char *listen_in_sdp;
} LinkConfig;

extern const ParamTable LINK_PARAMS;

/* The rows of LINK_PARAMS that shape the sound, which a rehearsal takes too. */
extern const ParamTable LINK_SOUND_PARAMS;

/* Reads and checks the section; --link-port is its `port` and --peer its `peer`. Either turns
 * `enabled` on unless that is given. With no key, it logs how to make one if a peer needs it.
 * The settings must outlive the config. */
bool link_config_read(LinkConfig *config, Settings *settings, bool has_key, Error *error);

/* Whether there is anything for link_start() to do. */
bool link_config_wanted(const LinkConfig *config);
