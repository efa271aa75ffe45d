#include "node/link/listen_in.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/lookup.h"
#include "common/net/udp.h"
#include "node/link/stream/encoder.h"

/* A player that has outlived the node's last run takes a sequence number up to half the circle
 * behind its last for a late packet, and drops it. So the counters start from the time of day, and
 * run on across a restart. Where that fails (no clock, a long pause, months of drift) a nudge mends
 * it: two packets numbered almost half the circle back. A player in step drops them as late. A
 * stuck one finds them ahead, follows them, and then finds the stream ahead too. */
static const double NUDGES_S[] = {0.25, 1, 4, 16, 64}; /* the network may come up after the node */
static const double NUDGE_SLACK_S = 0.5;               /* longer than a player waits for a gap */

struct ListenIn {
    int udp;
    Lookup *lookup;
    StreamFormat format;
    Encoder *encoder;
    RtpHeader header;
    double sent_s; /* of sound, since a packet last failed to leave */
    size_t nudges;
};

/* RFC 8866. A player given a name in place of a number listens on all its addresses. Opus is
 * always declared as two channels, even when it carries one. */
static bool write_sdp(const ListenIn *listen_in, const Endpoint *to, const char *node_name,
                      const char *path)
{
    FILE *file = fopen(path, "we");
    if (!file) {
        return false;
    }
    Address address = {0};
    bool numbered = address_from_number(to->host, to->port, &address);
    bool opus = listen_in->format.codec == CODEC_OPUS;
    char name[NAME_SIZE];
    report_text(name, sizeof name, node_name);
    fprintf(file, "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=Shoal %s\r\n", name);
    fprintf(file, "c=IN %s %s\r\nt=0 0\r\n", address.any.sa_family == AF_INET6 ? "IP6" : "IP4",
            numbered ? to->host : "0.0.0.0");
    fprintf(file, "m=audio %u RTP/AVP %u\r\n", to->port, listen_in->header.payload_type);
    fprintf(file, "a=rtpmap:%u %s/%u/%d\r\na=recvonly\r\n", listen_in->header.payload_type,
            opus ? "opus" : "L16", listen_in->format.rate_hz, opus ? 2 : 1);
    return fclose(file) == 0;
}

ListenIn *listen_in_new(const LinkConfig *config, const LinkNode *node, Error *error)
{
    Endpoint to;
    int udp = endpoint_parse(config->listen_in, 0, &to, error) ? udp_open(0, error) : -1;
    if (udp < 0) {
        return NULL;
    }
    ListenIn *listen_in = allocate(1, sizeof(ListenIn));
    listen_in->udp = udp;
    listen_in->lookup = lookup_new(&to);
    listen_in->format = stream_format((Codec)config->listen_in_codec, node->rate_hz, 0);
    listen_in->encoder = encoder_new(listen_in->format, node->rate_hz, config->bitrate);
    listen_in->header = rtp_begin(listen_in->format);
    int64_t frames = (int64_t)(clock_wall_s() / stream_frame_s(listen_in->format));
    listen_in->header.sequence = (uint16_t)frames;
    listen_in->header.timestamp =
        (uint32_t)frames * (uint32_t)stream_frame_samples(listen_in->format);

    log_info("the speaker signal goes unencrypted to %s", config->listen_in);
    if (!config->listen_in_sdp) {
        log_info("set listen_in_sdp to get the file that a player opens");
    } else if (!write_sdp(listen_in, &to, node->name, config->listen_in_sdp)) {
        log_warning("%s: cannot be written: %s", config->listen_in_sdp, strerror(errno));
    }
    return listen_in;
}

void listen_in_free(ListenIn *listen_in)
{
    if (listen_in) {
        close(listen_in->udp);
        lookup_free(listen_in->lookup);
        encoder_free(listen_in->encoder);
        free(listen_in);
    }
}

static bool send_packet(const ListenIn *listen_in, RtpHeader *header, const RtpPayload *payload)
{
    RtpPacket packet;
    rtp_write(header, payload, &packet);
    AddressList addresses = lookup_addresses(listen_in->lookup);
    return addresses.count > 0 &&
           udp_send(listen_in->udp, &addresses.items[0], packet.bytes, packet.size);
}

/* RFC 3550, A.1: a player believes a leap once two packets in a row agree on it. */
static void nudge(const ListenIn *listen_in, const RtpPayload *payload)
{
    RtpHeader header = listen_in->header;
    uint16_t slack = (uint16_t)(NUDGE_SLACK_S / stream_frame_s(listen_in->format));
    header.sequence = (uint16_t)(header.sequence - INT16_MAX + slack);
    header.timestamp -= 2 * (uint32_t)payload->frames[0].samples;
    send_packet(listen_in, &header, payload);
    send_packet(listen_in, &header, payload);
}

void listen_in_send(ListenIn *listen_in, const float *samples, size_t count)
{
    while (encoder_fill(listen_in->encoder, &samples, &count)) {
        const RtpPayload *payload = encoder_code(listen_in->encoder).whole;
        if (!send_packet(listen_in, &listen_in->header, payload)) {
            listen_in->sent_s = 0;
            listen_in->nudges = 0;
            continue;
        }
        listen_in->sent_s += stream_frame_s(listen_in->format);
        if (listen_in->nudges < COUNT_OF(NUDGES_S) &&
            listen_in->sent_s >= NUDGES_S[listen_in->nudges]) {
            listen_in->nudges++;
            nudge(listen_in, payload);
        }
    }
}
