#include "node/link/link.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/thread.h"
#include "common/ring.h"
#include "node/dsp/denormals.h"
#include "node/link/exchange.h"
#include "node/link/listen_in.h"
#include "node/link/peers/directory.h"
#include "node/link/wire/port.h"

static const double LEAD_S = 0.005;
static const double PROMPT_LEAD_S = 0.001;
static const double IDLE_SLEEP_S = 0.01;
static const double LONGEST_SLEEP_S = 0.006;
static const double SHORTEST_SLEEP_S = 0.0002;
static const double PROMPT_SLEEP_S = 0.001;
static const double STATUS_INTERVAL_S = 0.1;
static const double RING_S = 0.5;

enum {
    BLOCK = 256,
    /* More than a full house of peers sends, and all the time that a flood can take. */
    MAX_PACKETS_PER_VISIT = 256,
};

struct Link {
    /* These are NULL when it is only for listening in. */
    Mesh *mesh;
    Directory *directory;
    Exchange *exchange;
    Ring *to_peers;
    LinkPort port;

    /* These are NULL when nobody listens in. */
    ListenIn *listen_in;
    Ring *speaker;

    bool prompt; /* it sends L16 or adaptive Opus, whose frames are short */
    double visited_s, next_send_s;
    int priority;
    pthread_t thread;
    atomic_bool stopping;
    bool warned[MESH_VERDICT_COUNT];

    pthread_mutex_t status_lock;
    LinkStatus status;
    double next_status_s;
};

void link_set_period(Link *link, size_t period)
{
    if (link->exchange) {
        exchange_set_period(link->exchange, period);
    }
}

void link_pull(Link *link, float *from_peers, size_t count)
{
    if (link->exchange) {
        /* Linux answers this clock without a system call. */
        exchange_pull(link->exchange, from_peers, count, clock_monotonic_s());
    } else {
        memset(from_peers, 0, count * sizeof(float));
    }
}

void link_push(Link *link, const float *to_peers, const float *speaker, size_t count)
{
    if (link->to_peers) {
        ring_write(link->to_peers, to_peers, count);
    }
    if (link->speaker) {
        ring_write(link->speaker, speaker, count);
    }
}

static size_t read_block(Ring *ring, float *samples)
{
    size_t count = ring ? min_size(ring_readable(ring), BLOCK) : 0;
    return count > 0 && ring_read(ring, samples, count) ? count : 0;
}

static void send_sound(Link *link)
{
    float samples[BLOCK];
    for (size_t count; (count = read_block(link->to_peers, samples));) {
        mesh_send(link->mesh, samples, count);
        link->next_send_s = exchange_next_pull_s(link->exchange);
    }
    for (size_t count; (count = read_block(link->speaker, samples));) {
        listen_in_send(link->listen_in, samples, count);
    }
}

/* The mistakes that an installer can mend are each logged once. */
static void explain(Link *link, MeshVerdict verdict, const Address *from)
{
    static const char *const CAUSES[MESH_VERDICT_COUNT] = {
        [MESH_FORGED] = "it is not signed as this node signs; all peers need the same key",
        [MESH_OTHER_ENSEMBLE] = "it is from another ensemble; all peers need the same one",
    };
    if (CAUSES[verdict] && !link->warned[verdict]) {
        link->warned[verdict] = true;
        log_warning("dropped a packet from %s: %s", address_show(from).text, CAUSES[verdict]);
    }
}

static void receive_packets(Link *link, bool playing, double now_s)
{
    RtpPacket packet;
    UdpPath path;
    double age_s = 0;
    for (int i = 0;
         i < MAX_PACKETS_PER_VISIT && link_port_receive(&link->port, &packet, &path, &age_s); i++) {
        double arrival_s = fmax(clock_monotonic_s() - fmax(age_s, 0), link->visited_s);
        double audio_s = exchange_audio_s(link->exchange, arrival_s);
        if (playing) {
            explain(link, mesh_receive(link->mesh, &path, &packet, arrival_s, audio_s),
                    &path.remote);
        }
    }
    link->visited_s = now_s;
}

static void supply_sound(Link *link, double now_s)
{
    double audio_s = 0;
    for (size_t due; (due = exchange_due(link->exchange, now_s, &audio_s));) {
        float mix[BLOCK];
        size_t count = min_size(due, BLOCK);
        mesh_mix(link->mesh, mix, count, audio_s);
        exchange_supply(link->exchange, mix, count, clock_monotonic_s());
    }
}

/* It never waits for a reader, whose priority is lower. */
static void publish_status(Link *link, bool playing, double now_s)
{
    if (now_s < link->next_status_s || pthread_mutex_trylock(&link->status_lock) != 0) {
        return;
    }
    link->next_status_s = now_s + STATUS_INTERVAL_S;
    link->status.peer_count = playing ? mesh_reports(link->mesh, link->status.peers) : 0;
    link->status.listener_count = playing ? mesh_listener_count(link->mesh) : 0;
    link->status.rejected = mesh_rejected(link->mesh);
    link->status.underruns = exchange_underruns(link->exchange);
    pthread_mutex_unlock(&link->status_lock);
}

/* Returns whether the audio thread is running. */
static bool serve_peers(Link *link)
{
    double now_s = clock_monotonic_s();
    bool playing = exchange_update(link->exchange, now_s);
    receive_packets(link, playing, now_s);
    if (playing) {
        supply_sound(link, now_s);
        mesh_poll(link->mesh, now_s);
        directory_call(link->directory, link->mesh, now_s);
    }
    publish_status(link, playing, now_s);
    return playing;
}

/* Waking is much of the link's cost, so it sleeps until the next block is due. When prompt it also
 * looks for the agent's sound just after that is expected, and then ever less often. */
static double time_to_sleep_s(const Link *link)
{
    double now_s = clock_monotonic_s();
    double sleep_s = exchange_next_due_s(link->exchange) - now_s;
    if (link->prompt && mesh_listener_count(link->mesh) > 0) {
        double overdue_s = now_s - link->next_send_s;
        sleep_s = fmin(sleep_s, overdue_s < 0 ? SHORTEST_SLEEP_S - overdue_s
                                              : fmin(overdue_s, PROMPT_SLEEP_S));
    }
    return clamp(sleep_s, SHORTEST_SLEEP_S, LONGEST_SLEEP_S);
}

static void *run(void *argument)
{
    Link *link = argument;
    denormals_flush();
    if (link->priority > 0) {
        /* If this is refused, the buffers grow to cover for it. */
        pthread_setschedparam(pthread_self(), SCHED_FIFO,
                              &(struct sched_param){.sched_priority = link->priority});
    }
    while (!atomic_load(&link->stopping)) {
        bool busy = link->mesh && serve_peers(link);
        send_sound(link);
        clock_sleep(busy ? time_to_sleep_s(link) : IDLE_SLEEP_S);
    }
    if (link->mesh) {
        mesh_leave(link->mesh, clock_monotonic_s());
    }
    return NULL;
}

static bool open_mesh(Link *link, const LinkConfig *config, const LinkNode *node, Error *error)
{
    if (!link_port_open(&link->port, (uint16_t)config->port, !node->key, error)) {
        return false;
    }
    link->mesh = mesh_new(&(MeshSetup){
        .config = *config,
        .node = node->id,
        .name = node->name,
        .ensemble = node->ensemble,
        .room = node->room,
        .key = node->key,
        .rate_hz = node->rate_hz,
        .logs = true,
        .send = link_port_send,
        .context = &link->port,
    });
    link->directory = directory_new(config, node);
    link->prompt = config->codec == CODEC_L16 ||
                   (config->redundancy == PARAM_AUTO_INTEGER && isnan(config->buffer));
    link->exchange = exchange_new(node->rate_hz, link->prompt ? PROMPT_LEAD_S : LEAD_S);
    link->to_peers = ring_new((size_t)(RING_S * node->rate_hz), sizeof(float));
    log_info("sharing sound on UDP port %d, %s", config->port,
             node->key ? "encrypted" : "on loopback only, since there is no key");
    return true;
}

static bool open_listen_in(Link *link, const LinkConfig *config, const LinkNode *node, Error *error)
{
    link->listen_in = listen_in_new(config, node, error);
    link->speaker = ring_new((size_t)(RING_S * node->rate_hz), sizeof(float));
    return link->listen_in != NULL;
}

static void free_link(Link *link)
{
    if (link->mesh) {
        link_port_close(&link->port);
    }
    mesh_free(link->mesh);
    directory_free(link->directory);
    exchange_free(link->exchange);
    ring_free(link->to_peers);
    listen_in_free(link->listen_in);
    ring_free(link->speaker);
    pthread_mutex_destroy(&link->status_lock);
    free(link);
}

Link *link_start(const LinkConfig *config, const LinkNode *node, Error *error)
{
    Link *link = allocate(1, sizeof(Link));
    link->priority = node->priority;
    pthread_mutex_init(&link->status_lock, NULL);
    if ((config->enabled && !open_mesh(link, config, node, error)) ||
        (config->listen_in && !open_listen_in(link, config, node, error))) {
        free_link(link);
        return NULL;
    }
    link->thread = thread_start("shoal-link", run, link);
    return link;
}

void link_stop(Link *link)
{
    if (link) {
        atomic_store(&link->stopping, true);
        pthread_join(link->thread, NULL);
        free_link(link);
    }
}

void link_status(Link *link, LinkStatus *status)
{
    pthread_mutex_lock(&link->status_lock);
    *status = link->status;
    pthread_mutex_unlock(&link->status_lock);
}
