#include "node/link/config.h"

#include "common/log.h"
#include "common/net/address.h"

enum { SOUND_PARAM_COUNT = 6 };

const char *const CODEC_NAMES[] = {"opus", "l16", NULL};

/* The first SOUND_PARAM_COUNT shape the sound. */
static const Param PARAMS[] = {
    {PARAM_FIELD(LinkConfig, peer_gain), PARAM_NUMBER, "dB", -9, -60, 12,
     .help = "The level of all peers together, against the node's own agent"},
    {PARAM_FIELD(LinkConfig, max_peers), PARAM_INTEGER, NULL, 16, 0, LINK_MAX_PEERS,
     .help = "How many peers it listens to at once; with 0 it only sends"},
    {PARAM_FIELD(LinkConfig, codec), PARAM_CHOICE, NULL, CODEC_OPUS, .choices = CODEC_NAMES,
     .help = "What it sends: opus for Wi-Fi and the internet, l16 for a wired network"},
    {PARAM_FIELD(LinkConfig, bitrate), PARAM_INTEGER, "kbit/s", 64, 16, 192,
     .help = "Of Opus, before redundancy"},
    {PARAM_FIELD(LinkConfig, redundancy), PARAM_INTEGER, NULL, PARAM_AUTO, 0, LINK_MAX_REDUNDANCY,
     .may_be_auto = true,
     .help = "Earlier Opus frames sent again in each packet; each adds 10 ms of delay, "
             "and auto follows the loss"},
    {PARAM_FIELD(LinkConfig, buffer), PARAM_NUMBER, "ms", PARAM_AUTO, 1, 1000, .may_be_auto = true,
     .help = "The jitter buffer for each peer; auto follows the network"},

    {PARAM_FIELD(LinkConfig, enabled), PARAM_SWITCH, NULL, false, 0, 1,
     .help = "Share sound with peers; giving a port or a peer also turns it on"},
    {PARAM_FIELD(LinkConfig, port), PARAM_INTEGER, NULL, LINK_DEFAULT_PORT, 1, 65535,
     .help = "The UDP port for peers"},
    {PARAM_FIELD(LinkConfig, peer), PARAM_LIST,
     .help = "HOST:PORT of a peer that discovery cannot find; one side naming the other is enough"},
    {PARAM_FIELD(LinkConfig, other_rooms_only), PARAM_SWITCH, NULL, false, 0, 1,
     .help = "Listen only to nodes that name a room other than this node's"},
    {PARAM_FIELD(LinkConfig, listen_in), PARAM_TEXT,
     .help = "HOST:PORT that gets the speaker signal as plain, unencrypted RTP"},
    {PARAM_FIELD(LinkConfig, listen_in_codec), PARAM_CHOICE, NULL, CODEC_OPUS,
     .choices = CODEC_NAMES, .help = "The codec for listening in"},
    {PARAM_FIELD(LinkConfig, listen_in_sdp), PARAM_PATH,
     .help = "Where to write the SDP file that ffplay or VLC opens to listen in"},
};

const ParamTable LINK_PARAMS = PARAM_TABLE(LinkConfig, PARAMS);
const ParamTable LINK_SOUND_PARAMS = {PARAMS, SOUND_PARAM_COUNT, sizeof(LinkConfig)};

/* A peer given by name is judged when the name has been looked up. */
static bool check_peer(TextItem peer, bool needs_loopback, Error *error)
{
    Endpoint endpoint;
    if (!endpoint_parse(peer.text, LINK_DEFAULT_PORT, &endpoint, error)) {
        return error_locate(error, peer.source);
    }
    Address address;
    if (needs_loopback && address_from_number(endpoint.host, endpoint.port, &address) &&
        !address_is_loopback(&address)) {
        Error warning;
        error_at(&warning, peer.source, LINK_NEEDS_KEY, peer.text);
        log_warning("%s", warning.message);
    }
    return true;
}

bool link_config_read(LinkConfig *config, Settings *settings, bool has_key, Error *error)
{
    params_init(LINK_PARAMS, config);
    if (!settings_read(settings, LINK_SECTION, LINK_PARAMS, config, error)) {
        return false;
    }
    if (!settings_has(settings, LINK_SECTION, "enabled")) {
        config->enabled = config->peer.count > 0 || settings_has(settings, LINK_SECTION, "port");
    }
    if (config->peer.count > LINK_MAX_CONTACTS) {
        return error_at(error, config->peer.items[LINK_MAX_CONTACTS].source,
                        "too many peers; a node may name %d", LINK_MAX_CONTACTS);
    }
    for (size_t i = 0; i < config->peer.count; i++) {
        if (!check_peer(config->peer.items[i], config->enabled && !has_key, error)) {
            return false;
        }
    }
    Endpoint endpoint;
    if (config->listen_in && !endpoint_parse(config->listen_in, 0, &endpoint, error)) {
        return error_locate(error, settings_source(settings, LINK_SECTION, "listen_in"));
    }
    return true;
}

bool link_config_wanted(const LinkConfig *config)
{
    return config->enabled || config->listen_in;
}
