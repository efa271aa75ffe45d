#include "node/agents/ecosystemics/memory.h"

#include <string.h>

/* The first three are recorded again. */
enum { PLAYER_S1, PLAYER_S2, PLAYER_S3, PLAYER_SIG5, PLAYER_SIG6 };

/* Each player's delay is var1 over this. */
static const double DELAY_DIVISORS[SAMPLERS] = {2, 1, 1.5, 3, 2.5};

/* The score gives speeds as frequencies, with middle C as the unison. */
static const double PER_UNISON = 1 / 261.0;
static const double RUMBLE_HZ = 50;
/* The samplers transpose upwards by as much as two octaves on each pass, and once they all play
 * that piles up as hiss. So, but for the listing, the tape loses treble. */
static const double TAPE_HZ = 2500;

static const double FLUTTER_S = 0.05;

void memory_init(Memory *memory, const EcosystemicsParams *params, double rate_hz)
{
    *memory = (Memory){.params = params, .rate_hz = rate_hz};
    tape_init(&memory->tape, delay_samples(params->var1, rate_hz));
    for (size_t i = 0; i < SAMPLERS; i++) {
        Player *player = &memory->players[i];
        player->delay = delay_samples(params->var1 / DELAY_DIVISORS[i], rate_hz);
        delay_line_init(&player->line, player->delay + SPAN);
    }
    delay_line_init(&memory->flutter, delay_samples(FLUTTER_S, rate_hz) + SPAN);
    one_pole_tune(&memory->treble_loss, fmin(TAPE_HZ, 0.3 * rate_hz), rate_hz);
    OnePole rumble;
    one_pole_tune(&rumble, RUMBLE_HZ, rate_hz);
    memory->rumble_share = (float)rumble.share;
}

void memory_release(Memory *memory)
{
    tape_release(&memory->tape);
    for (size_t i = 0; i < SAMPLERS; i++) {
        delay_line_release(&memory->players[i].line);
    }
    delay_line_release(&memory->flutter);
}

void memory_clear(Memory *memory)
{
    bool listing = memory->params->listing;
    memory->treble_loss.state = memory->to_record = 0;
    tape_clear(&memory->tape);
    for (size_t i = 0; i < SAMPLERS; i++) {
        sampler_start(&memory->players[i].sampler, listing, memory->rate_hz);
        delay_line_clear(&memory->players[i].line);
    }
    for (size_t i = 0; i < 2; i++) {
        band_pass_start(&memory->band_passes[i], listing, memory->rate_hz);
    }
    memset(memory->rumble, 0, sizeof memory->rumble);
    delay_line_clear(&memory->flutter);
}

/* Each microphone is turned down by its own loudness, which holds a Larsen tone steady. */
SHOAL_KERNEL static void regulate_microphones(Memory *restrict memory,
                                              const Signals *restrict signals, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const double *band = signals->band[i];
        memory->direct[0][i] = (float)(band[MIC1_IN_2A] * (1 - signals->control[CNTRL_MIC1][i]));
        memory->direct[1][i] = (float)(band[MIC2_IN_2A] * (1 - signals->control[CNTRL_MIC2][i]));
    }
}

SHOAL_KERNEL static void set_speeds_and_bands(Memory *restrict memory,
                                              const Signals *restrict signals, size_t count)
{
    Player *players = memory->players;
    BandPass *bands = memory->band_passes;
    double var2 = var2_hz(memory->params);
    for (size_t i = 0; i < count; i++) {
        double diff_hl = signals->control[DIFF_HL][i];
        double lev = signals->control[MEM_WRITE_LEV][i];
        double del1 = signals->control[MEM_WRITE_DEL1][i];
        double del2 = signals->control[MEM_WRITE_DEL2][i];

        players[PLAYER_S1].sampler.chunk[i] = 1 - del2;
        players[PLAYER_S2].sampler.chunk[i] = (lev + del1) / 2;
        players[PLAYER_S3].sampler.chunk[i] = 1 - del1;
        players[PLAYER_SIG5].sampler.chunk[i] = 1;
        players[PLAYER_SIG6].sampler.chunk[i] = lev;

        players[PLAYER_S1].sampler.ratio[i] = (var2 + 1000 * diff_hl) * PER_UNISON;
        players[PLAYER_S2].sampler.ratio[i] = (290 - 90 * diff_hl) * PER_UNISON;
        players[PLAYER_S3].sampler.ratio[i] = (2 * var2 - 1000 * diff_hl) * PER_UNISON;
        players[PLAYER_SIG5].sampler.ratio[i] = (250 + 20 * diff_hl) * PER_UNISON;
        players[PLAYER_SIG6].sampler.ratio[i] = 0.766283;

        bands[0].centre_hz[i] = var2 / 2 * del2;
        bands[0].width_hz[i] = 400 * diff_hl;
        bands[1].centre_hz[i] = var2 * (1 - del1);
        bands[1].width_hz[i] = 800 * (1 - diff_hl);
    }
}

SHOAL_KERNEL static void remove_rumble(Memory *memory, size_t from, size_t to)
{
    Player *players = memory->players;
    float share = memory->rumble_share;
    Lanes states[RUMBLE_ORDER];
    memcpy(states, memory->rumble, sizeof states);
    for (size_t i = from; i < to; i++) {
        Lanes sound = {players[0].played[i], players[1].played[i], players[2].played[i],
                       players[3].played[i], players[4].played[i]};
        for (size_t stage = 0; stage < RUMBLE_ORDER; stage++) {
            Lanes rise = sound - states[stage];
            states[stage] += 2 * share * rise;
            sound = (1 - share) * rise;
        }
        for (size_t k = 0; k < SAMPLERS; k++) {
            players[k].played[i] = sound[k];
        }
    }
    memcpy(memory->rumble, states, sizeof states);
}

/* s1 + s2 + b1 + b2, at the level that the room allows. */
SHOAL_KERNEL static void close_loop(Memory *restrict memory, const Signals *restrict signals,
                                    size_t from, size_t to)
{
    const Player *players = memory->players;
    BandPass *filters = memory->band_passes;
    BandState first = filters[0].state;
    BandState second = filters[1].state;
    for (size_t i = from; i < to; i++) {
        memory->loop[i] = band_pass_tick(&filters[0], &first, players[PLAYER_S3].played[i], i) +
                          band_pass_tick(&filters[1], &second, players[PLAYER_S3].played[i], i);
    }
    filters[0].state = first;
    filters[1].state = second;
    for (size_t i = from; i < to; i++) {
        double level = signals->control[CNTRL_FEED][i] * signals->control[MEM_WRITE_LEV][i];
        memory->loop[i] += players[PLAYER_S1].delayed[i] + players[PLAYER_S2].delayed[i];
        memory->loop[i] *= (float)level;
    }
}

/* The tape clips at full scale: if the microphones fail, nothing else holds the loop back. */
SHOAL_KERNEL static void mix_recording(Memory *restrict memory, Signals *restrict signals,
                                       size_t from, size_t to)
{
    float *mix = signals->sound[SAMP_W_OUT];
    for (size_t i = from; i < to; i++) {
        float sum = memory->loop[i] + memory->direct[0][i] + memory->direct[1][i];
        mix[i] = clampf(sum * (float)signals->control[TRIANGLE1][i], -1, 1);
    }
    if (!memory->params->listing) {
        OnePole loss = memory->treble_loss;
        for (size_t i = from; i < to; i++) {
            mix[i] = (float)one_pole_low(&loss, mix[i]);
        }
        memory->treble_loss = loss;
    }
}

/* One turn of the loop for part of a span, in which no head needs what the part itself records. */
static void record(Memory *memory, Signals *signals, Span span, size_t from, size_t to)
{
    size_t place = (span.start + from) % memory->tape.length;
    tape_write(&memory->tape, place, memory->to_record);
    for (Player *player = memory->players; player < memory->players + SAMPLERS; player++) {
        sampler_read(&player->sampler, &memory->tape, player->played, from, to);
    }
    remove_rumble(memory, from, to);
    close_loop(memory, signals, from, to);
    mix_recording(memory, signals, from, to);
    for (size_t i = from; i + 1 < to; i++) {
        tape_write(&memory->tape, ++place, signals->sound[SAMP_W_OUT][i]);
    }
    memory->to_record = signals->sound[SAMP_W_OUT][to - 1];
}

SHOAL_KERNEL static void send(Memory *restrict memory, Signals *restrict signals, size_t count)
{
    double(*control)[SPAN] = signals->control;
    float(*sound)[SPAN] = signals->sound;
    double longest_flutter = FLUTTER_S * memory->rate_hz;
    float *loop = memory->loop;
    float late_loop[SPAN];
    int flutter[SPAN];
    for (int i = 0; i < (int)count; i++) {
        loop[i] *= (float)control[MEM_WRITE_LEV][i];
        flutter[i] = (int)(longest_flutter * control[CNTRL_MAIN][i]) + (int)count - 1 - i;
    }
    delay_line_write_block(&memory->flutter, loop, count);
    for (size_t i = 0; i < count; i++) {
        late_loop[i] = delay_line_read(&memory->flutter, (size_t)flutter[i]);
    }
    for (size_t i = 0; i < count; i++) {
        float level = (float)control[DIRECT_LEVEL][i];
        float side = (float)control[TRIANGLE2][i];
        sound[SIG1][i] = memory->direct[0][i] * level;
        sound[SIG2][i] = memory->direct[1][i] * level;
        sound[SIG3][i] = late_loop[i] * side * level;
        sound[SIG4][i] = loop[i] * (1 - side) * level;
        sound[SIG5][i] = memory->players[PLAYER_SIG5].delayed[i];
        sound[SIG6][i] = memory->players[PLAYER_SIG6].delayed[i];
        sound[SIG7][i] = memory->players[PLAYER_S3].delayed[i] * level;
    }
}

void memory_process(Memory *memory, Signals *signals, Span span)
{
    regulate_microphones(memory, signals, span.count);
    set_speeds_and_bands(memory, signals, span.count);
    band_pass_steer(&memory->band_passes[0], span.count);
    band_pass_steer(&memory->band_passes[1], span.count);
    size_t stride = span.count;
    for (Player *player = memory->players; player < memory->players + SAMPLERS; player++) {
        sampler_steer(&player->sampler, &memory->tape, span);
        stride = player->sampler.meets_recording ? 1 : stride;
        delay_line_read_block(&player->line, player->delay - span.count, player->delayed,
                              span.count);
    }
    for (size_t from = 0; from < span.count; from += stride) {
        record(memory, signals, span, from, from + stride);
    }
    for (Player *player = memory->players; player < memory->players + SAMPLERS; player++) {
        delay_line_write_block(&player->line, player->played, span.count);
    }
    send(memory, signals, span.count);
}
