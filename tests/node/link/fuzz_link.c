/* The receive path with no key, where nothing stands between a stranger and the parsers. A real
 * sender keeps a stream going; the input chooses the codec and then damages, withholds and retimes
 * its packets, five bytes of input for each. Last, the input itself arrives. */
#include <assert.h>
#include <string.h>

#include "node/dsp/level.h"
#include "node/link/peers/mesh.h"

enum { RATE_HZ = 8000, BLOCK = 256, STEP_BYTES = 5, MAX_STEPS = 80, QUEUE = 32 };

typedef struct {
    RtpPacket packets[QUEUE];
    size_t count;
} Queue;

typedef struct {
    const uint8_t *bytes;
    size_t size;
} Input;

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void enqueue(void *context, __attribute__((unused)) const UdpPath *path,
                    const RtpPacket *packet)
{
    Queue *queue = context;
    assert(packet->size <= RTP_MAX_BYTES);
    if (queue->count < QUEUE) {
        queue->packets[queue->count++] = *packet;
    }
}

static Mesh *make_mesh(uint8_t choice, int max_peers, Queue *queue)
{
    MeshSetup setup = {.rate_hz = RATE_HZ, .send = enqueue, .context = queue};
    params_init(LINK_PARAMS, &setup.config);
    setup.config.codec = choice & 1 ? CODEC_OPUS : CODEC_L16;
    setup.config.redundancy = choice & 64 ? PARAM_AUTO_INTEGER : choice >> 1 & 3;
    setup.config.buffer = choice & 8 ? 1 + (choice >> 4) * 20 : PARAM_AUTO;
    setup.config.max_peers = max_peers;
    queue->count = 0;
    return mesh_new(&setup);
}

/* Returns how far its arrival is moved. */
static double damage(RtpPacket *packet, Input *input)
{
    if (input->size < STEP_BYTES) {
        return 0;
    }
    const uint8_t *step = input->bytes;
    input->bytes += STEP_BYTES;
    input->size -= STEP_BYTES;
    size_t at = (size_t)(step[1] << 8 | step[2]) % packet->size;
    if (step[0] & 1) {
        packet->bytes[step[0] & 2 ? at % 32 : at] ^= step[3];
    } else if (step[0] == 2) {
        packet->size = at;
    }
    return step[0] & 4 ? (int8_t)step[4] * 0.002 : 0;
}

static void deliver(Queue *queue, Mesh *mesh, const UdpPath *path, Input *input, double now_s)
{
    for (RtpPacket *packet = queue->packets; packet < queue->packets + queue->count; packet++) {
        double shift_s = damage(packet, input);
        mesh_receive(mesh, path, packet, now_s, now_s + shift_s);
    }
    queue->count = 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static Queue from_sender, from_listener;
    if (size == 0) {
        return 0;
    }
    Mesh *sender = make_mesh(bytes[0], 0, &from_sender);
    Mesh *listener = make_mesh(bytes[0], 1, &from_listener);
    Input input = {bytes + 1, size - 1};
    UdpPath path = {0};
    address_from_number("127.0.0.1", 1, &path.remote);

    double now_s = 0;
    for (int step = 0; step < MAX_STEPS && input.size >= STEP_BYTES; step++) {
        float samples[BLOCK];
        now_s = (double)step * BLOCK / RATE_HZ;
        if (!mesh_knows(sender, &path.remote)) {
            mesh_call(sender, &path.remote, now_s);
        }
        mesh_poll(sender, now_s);
        mesh_poll(listener, now_s);
        mesh_mix(listener, samples, BLOCK, now_s);
        assert(isfinite(block_peak(samples, BLOCK)));
        for (size_t i = 0; i < BLOCK; i++) {
            samples[i] = (float)(i % 16) / 16;
        }
        mesh_send(sender, samples, BLOCK);
        deliver(&from_sender, listener, &path, &input, now_s);
        deliver(&from_listener, sender, &path, &(Input){0}, now_s);
    }
    RtpPacket raw = {.size = size};
    memcpy(raw.bytes, bytes, min_size(size, sizeof raw.bytes));
    mesh_receive(listener, &path, &raw, now_s, now_s);

    LinkReport reports[LINK_MAX_PEERS];
    mesh_reports(listener, reports);
    mesh_free(sender);
    mesh_free(listener);
    return 0;
}
