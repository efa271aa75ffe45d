#include "node/link/peers/mesh.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/dsp/level.h"

/* A challenge is good for two of its periods. A contact is remembered for longer than that, so a
 * recorded greeting fails either by its echo or by its serial. */
static const double CHALLENGE_PERIOD_S = 5;
static const double CONTACT_TIMEOUT_S = 15;

static const double ANSWERS_PER_S = 200;
static const double GAIN_GLIDE_S = 0.05;

struct Mesh {
    Self self;
    Key key;
    LinkConfig config;
    bool logs;
    MeshSend *send;
    void *context;

    Id challenge, previous_challenge;
    double challenge_drawn_s;
    uint64_t serial;
    double answers_spent_until_s;

    Contact *contacts[LINK_MAX_CONTACTS]; /* by rank */
    size_t contact_count;
    Encoder *encoder;
    float gain;
    uint64_t rejected;
};

Mesh *mesh_new(const MeshSetup *setup)
{
    Mesh *mesh = allocate(1, sizeof(Mesh));
    const LinkConfig *config = &setup->config;
    Self *self = &mesh->self;
    self->identity.node = setup->node;
    self->identity.run = id_random();
    report_text(self->identity.name, NAME_SIZE, setup->name);
    report_text(self->identity.room, NAME_SIZE, setup->room);
    report_text(self->identity.ensemble, NAME_SIZE, setup->ensemble);
    if (setup->key) {
        mesh->key = *setup->key;
        self->key = &mesh->key;
        cipher_prepare();
    }
    self->format = stream_format((Codec)config->codec, setup->rate_hz, config->redundancy);
    self->rate_hz = setup->rate_hz;
    self->buffer_s = config->buffer / 1000;

    mesh->config = *config;
    mesh->logs = setup->logs;
    mesh->send = setup->send;
    mesh->context = setup->context;
    mesh->challenge_drawn_s = mesh->answers_spent_until_s = -INFINITY;
    mesh->encoder = encoder_new(self->format, setup->rate_hz, config->bitrate);
    mesh->gain = (float)db_to_gain(config->peer_gain);
    return mesh;
}

void mesh_free(Mesh *mesh)
{
    if (!mesh) {
        return;
    }
    for (size_t i = 0; i < mesh->contact_count; i++) {
        contact_free(mesh->contacts[i]);
    }
    encoder_free(mesh->encoder);
    sodium_memzero(&mesh->key, sizeof mesh->key);
    free(mesh);
}

/* Greetings */

static void renew_challenge(Mesh *mesh, double now_s)
{
    double age_s = now_s - mesh->challenge_drawn_s;
    if (age_s >= CHALLENGE_PERIOD_S) {
        mesh->previous_challenge = age_s < 2 * CHALLENGE_PERIOD_S ? mesh->challenge : id_random();
        mesh->challenge = id_random();
        mesh->challenge_drawn_s = now_s;
    }
}

/* `greeting` comes with what is particular to its addressee. */
static void greet(Mesh *mesh, Greeting greeting, const UdpPath *path, double now_s)
{
    renew_challenge(mesh, now_s);
    greeting.from = mesh->self.identity;
    greeting.serial = ++mesh->serial;
    greeting.challenge = mesh->challenge;
    greeting.clock_us = contact_clock_us(now_s);
    bool adaptive = greeting.format.adaptive;
    greeting.format = mesh->self.format;
    greeting.format.adaptive = adaptive;
    RtpPacket packet;
    greeting_write(&greeting, mesh->self.key, &packet);
    mesh->send(mesh->context, path, &packet);
}

static void greet_contact(Mesh *mesh, Contact *contact, unsigned flags, double now_s)
{
    Greeting greeting = {
        .flags = flags,
        .echo = contact->latest.challenge,
        .echo_clock_us = contact->latest.clock_us + contact_clock_us(now_s - contact->heard_s),
    };
    contact_address_greeting(contact, &greeting);
    greet(mesh, greeting, &contact->path, now_s);
    contact->next_greeting_s = now_s + contact_greeting_interval_s(contact, now_s);
}

static bool may_deal_with(const Mesh *mesh, const Address *address)
{
    return mesh->self.key || address_is_loopback(address);
}

void mesh_call(Mesh *mesh, const Address *address, double now_s)
{
    if (may_deal_with(mesh, address)) {
        greet(mesh, (Greeting){0}, &(UdpPath){.remote = *address}, now_s);
    }
}

void mesh_leave(Mesh *mesh, double now_s)
{
    for (size_t i = 0; i < mesh->contact_count; i++) {
        if (!mesh->contacts[i]->gone) {
            greet_contact(mesh, mesh->contacts[i], GREETING_LEAVING, now_s);
        }
    }
}

/* Gives a node our challenge and keeps nothing of it, so recordings cannot fill the table. */
static MeshVerdict answer(Mesh *mesh, const Contact *contact, const Greeting *call,
                          const UdpPath *path, double now_s)
{
    if (call->flags & GREETING_ANSWER) {
        return MESH_REPLAYED;
    }
    if (mesh->answers_spent_until_s > now_s) {
        return MESH_TOO_MANY;
    }
    mesh->answers_spent_until_s = fmax(mesh->answers_spent_until_s, now_s - 1) + 1 / ANSWERS_PER_S;
    Greeting greeting = {
        .flags = GREETING_ANSWER, .echo = call->challenge, .echo_clock_us = call->clock_us};
    if (contact) {
        contact_address_greeting(contact, &greeting);
    }
    greet(mesh, greeting, path, now_s);
    return call->echo ? MESH_REPLAYED : MESH_CALLED;
}

/* Contacts */

static Contact *find_run(const Mesh *mesh, Id run)
{
    for (size_t i = 0; i < mesh->contact_count; i++) {
        if (mesh->contacts[i]->latest.from.run == run) {
            return mesh->contacts[i];
        }
    }
    return NULL;
}

bool mesh_knows(const Mesh *mesh, const Address *address)
{
    for (size_t i = 0; i < mesh->contact_count; i++) {
        if (!mesh->contacts[i]->gone && address_equal(&mesh->contacts[i]->path.remote, address)) {
            return true;
        }
    }
    return false;
}

static Contact *add_contact(Mesh *mesh, const Greeting *greeting, const UdpPath *path, double now_s)
{
    for (size_t i = 0; i < mesh->contact_count; i++) {
        Contact *old = mesh->contacts[i];
        if (old->latest.from.node == greeting->from.node &&
            address_equal(&old->path.remote, &path->remote)) {
            contact_part(old); /* it has restarted */
        }
    }
    Contact *contact = contact_new(&mesh->self, greeting, path, now_s);
    size_t place = mesh->contact_count++;
    for (; place > 0 && mesh->contacts[place - 1]->rank > contact->rank; place--) {
        mesh->contacts[place] = mesh->contacts[place - 1];
    }
    mesh->contacts[place] = contact;
    return contact;
}

static bool may_listen_to(const Mesh *mesh, const Contact *contact)
{
    const char *room = contact->latest.from.room;
    return !contact->gone && (!mesh->config.other_rooms_only ||
                              (*room && !names_equal(room, mesh->self.identity.room)));
}

void mesh_poll(Mesh *mesh, double now_s)
{
    size_t kept = 0;
    int chosen = 0;
    for (size_t i = 0; i < mesh->contact_count; i++) {
        Contact *contact = mesh->contacts[i];
        if (now_s > contact->heard_s + CONTACT_TIMEOUT_S) {
            contact_part(contact);
            if (!contact->in.request) {
                contact_free(contact);
                continue;
            }
        }
        mesh->contacts[kept++] = contact;
        bool wanted = may_listen_to(mesh, contact) && chosen < mesh->config.max_peers;
        chosen += wanted;
        contact_listen(contact, &mesh->self, wanted, now_s);
        if (mesh->logs) {
            contact_log_presence(contact, now_s);
        }
        if (!contact->gone && now_s >= contact->next_greeting_s) {
            greet_contact(mesh, contact, 0, now_s);
        }
    }
    mesh->contact_count = kept;
}

/* Packets */

static MeshVerdict take_greeting(Mesh *mesh, const Greeting *greeting, const UdpPath *path,
                                 double now_s)
{
    if (greeting->from.run == mesh->self.identity.run) {
        return MESH_CALLED; /* one list of peers may serve all nodes, so it names this one too */
    }
    if (strcmp(greeting->from.ensemble, mesh->self.identity.ensemble) != 0) {
        return MESH_OTHER_ENSEMBLE;
    }
    Contact *contact = find_run(mesh, greeting->from.run);
    if (contact && (contact->gone || greeting->serial <= contact->latest.serial)) {
        return MESH_REPLAYED;
    }
    renew_challenge(mesh, now_s);
    if (greeting->echo != mesh->challenge && greeting->echo != mesh->previous_challenge) {
        return answer(mesh, contact, greeting, path, now_s);
    }
    if (!contact && mesh->contact_count == LINK_MAX_CONTACTS) {
        return MESH_TOO_MANY;
    }
    contact = contact ? contact : add_contact(mesh, greeting, path, now_s);
    bool may_send = mesh_listener_count(mesh) < LINK_MAX_LISTENERS;
    contact_hear(contact, &mesh->self, greeting, path, may_send, now_s);
    return MESH_ACCEPTED;
}

static MeshVerdict take_sound(Contact *contact, RtpHeader header, RtpPacket *packet, double now_s,
                              double audio_s)
{
    CipherVerdict verdict = cipher_open(contact->in.cipher, packet);
    if (verdict != CIPHER_OPENED) {
        return verdict == CIPHER_REPLAYED ? MESH_REPLAYED : MESH_FORGED;
    }
    RtpPayload payload;
    if (!rtp_read_payload(packet, contact->in.format, &payload)) {
        return MESH_MALFORMED;
    }
    bool played = contact_play(contact, header.timestamp, &payload, now_s, audio_s);
    return played ? MESH_ACCEPTED : MESH_REPLAYED;
}

static MeshVerdict judge(Mesh *mesh, const UdpPath *path, RtpPacket *packet, double now_s,
                         double audio_s)
{
    if (!may_deal_with(mesh, &path->remote)) {
        return MESH_NOT_LOOPBACK;
    }
    if (greeting_is(packet)) {
        Greeting greeting;
        GreetingVerdict verdict = greeting_read(packet, mesh->self.key, &greeting);
        if (verdict != GREETING_OK) {
            return verdict == GREETING_FORGED ? MESH_FORGED : MESH_MALFORMED;
        }
        return take_greeting(mesh, &greeting, path, now_s);
    }
    RtpHeader header;
    if (packet->size > sizeof packet->bytes || !rtp_read_header(packet, &header)) {
        return MESH_MALFORMED;
    }
    for (size_t i = 0; i < mesh->contact_count; i++) {
        Contact *contact = mesh->contacts[i];
        if (contact->in.receiver && contact->in.seed.ssrc == header.ssrc) {
            return take_sound(contact, header, packet, now_s, audio_s);
        }
    }
    return MESH_UNKNOWN_STREAM;
}

MeshVerdict mesh_receive(Mesh *mesh, const UdpPath *path, RtpPacket *packet, double now_s,
                         double audio_s)
{
    MeshVerdict verdict = judge(mesh, path, packet, now_s, audio_s);
    mesh->rejected += verdict > MESH_CALLED;
    return verdict;
}

/* Sound */

static void choose_frames(Mesh *mesh)
{
    FrameLengths lengths = {0};
    for (size_t i = 0; i < mesh->contact_count; i++) {
        contact_choose_frames(mesh->contacts[i], &lengths);
    }
    encoder_choose(mesh->encoder, lengths);
}

void mesh_send(Mesh *mesh, const float *samples, size_t count)
{
    if (mesh_listener_count(mesh) == 0) {
        return;
    }
    while (encoder_fill(mesh->encoder, &samples, &count)) {
        if (encoder_starts_frame(mesh->encoder)) {
            choose_frames(mesh);
        }
        Encoded encoded = encoder_code(mesh->encoder);
        for (size_t i = 0; i < mesh->contact_count; i++) {
            RtpPacket packet;
            if (contact_pack(mesh->contacts[i], encoded, &packet)) {
                mesh->send(mesh->context, &mesh->contacts[i]->path, &packet);
            }
        }
    }
}

/* Unrelated sounds add by power, so the mix is about as loud with many peers as with one. */
static void mix_block(Mesh *mesh, float *mix, size_t count, double audio_s)
{
    memset(mix, 0, count * sizeof(float));
    double voices = 0;
    for (size_t i = 0; i < mesh->contact_count; i++) {
        Receiver *receiver = mesh->contacts[i]->in.receiver;
        if (receiver) {
            receiver_add_to(receiver, mix, count, audio_s);
            voices += receiver_level(receiver);
        }
    }
    double wanted = db_to_gain(mesh->config.peer_gain) / sqrt(fmax(voices, 1));
    float step = (float)((wanted - mesh->gain) / (GAIN_GLIDE_S * mesh->self.rate_hz));
    for (size_t i = 0; i < count; i++) {
        mix[i] *= mesh->gain + step * (float)i;
    }
    mesh->gain += step * (float)count;
}

void mesh_mix(Mesh *mesh, float *mix, size_t count, double audio_s)
{
    for (size_t done = 0; done < count; done += RECEIVER_MAX_BLOCK) {
        mix_block(mesh, mix + done, min_size(count - done, RECEIVER_MAX_BLOCK),
                  audio_s + (double)done / mesh->self.rate_hz);
    }
}

/* Figures */

const Contact *mesh_contact(const Mesh *mesh, size_t index)
{
    return index < mesh->contact_count ? mesh->contacts[index] : NULL;
}

size_t mesh_reports(const Mesh *mesh, LinkReport *reports)
{
    size_t count = 0;
    for (size_t i = 0; i < mesh->contact_count && count < LINK_MAX_PEERS; i++) {
        const Contact *contact = mesh->contacts[i];
        if (contact->in.receiver && receiver_level(contact->in.receiver) > 0) {
            reports[count++] = contact_report(contact);
        }
    }
    return count;
}

size_t mesh_listener_count(const Mesh *mesh)
{
    size_t count = 0;
    for (size_t i = 0; i < mesh->contact_count; i++) {
        count += mesh->contacts[i]->out.seed.request != 0;
    }
    return count;
}

uint64_t mesh_rejected(const Mesh *mesh)
{
    return mesh->rejected;
}
