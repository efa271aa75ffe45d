#include "node/agents/ecosystemics/memory.h"

#include <string.h>

/* The first three are recorded again. */
enum { PLAYER_S1, PLAYER_S2, PLAYER_S3, PLAYER_SIG5, PLAYER_SIG6 };

/* Each player's delay is var1 over this. */
static const double DELAY_DIVISORS[SAMPLERS] = {2, 1, 1.5, 3, 2.5};

/* The score gives speeds as frequencies over this one, which is middle C. */
static const double UNISON_HZ = 261;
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
    delay_line_init(&memory->flutter, delay_samples(FLUTTER_S, rate_hz) + 1);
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

void memory_tune(Memory *memory, Gains gains)
{
    smooth_gain_set(&memory->gain_2a, gains.flow_2a, memory->rate_hz);
}

void memory_clear(Memory *memory)
{
    bool listing = memory->params->listing;
    memory->gain_2a.lag.value = 0;
    memory->treble_loss.state = memory->to_record = 0;
    tape_clear(&memory->tape);
    for (size_t i = 0; i < SAMPLERS; i++) {
        sampler_start(&memory->players[i].sampler, listing, memory->rate_hz);
        delay_line_clear(&memory->players[i].line);
    }
    for (size_t i = 0; i < 2; i++) {
        microphone_band_start(&memory->bands[i], memory->rate_hz);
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
        double gain = smooth_gain_tick(&memory->gain_2a);
        for (size_t k = 0; k < 2; k++) {
            double heard = microphone_band_tick(&memory->bands[k], gain * signals->mic[k][i]);
            memory->direct[k][i] = (float)(heard * (1 - signals->control[CNTRL_MIC1 + k][i]));
        }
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

        players[PLAYER_S1].sampler.ratio[i] = (var2 + 1000 * diff_hl) / UNISON_HZ;
        players[PLAYER_S2].sampler.ratio[i] = (290 - 90 * diff_hl) / UNISON_HZ;
        players[PLAYER_S3].sampler.ratio[i] = (2 * var2 - 1000 * diff_hl) / UNISON_HZ;
        players[PLAYER_SIG5].sampler.ratio[i] = (250 + 20 * diff_hl) / UNISON_HZ;
        players[PLAYER_SIG6].sampler.ratio[i] = 0.766283;

        bands[0].centre_hz[i] = var2 / 2 * del2;
        bands[0].width_hz[i] = 400 * diff_hl;
        bands[1].centre_hz[i] = var2 * (1 - del1);
        bands[1].width_hz[i] = 800 * (1 - diff_hl);
    }
}

/* Sample `i` of all five players, into `played`. */
static inline void play(Memory *memory, size_t i)
{
    Player *players = memory->players;
    const Tape *tape = &memory->tape;
    Lanes sound = {
        sampler_read(&players[0].sampler, tape, i), sampler_read(&players[1].sampler, tape, i),
        sampler_read(&players[2].sampler, tape, i), sampler_read(&players[3].sampler, tape, i),
        sampler_read(&players[4].sampler, tape, i),
    };
    for (size_t stage = 0; stage < RUMBLE_ORDER; stage++) {
        Lanes rise = sound - memory->rumble[stage];
        memory->rumble[stage] += 2 * memory->rumble_share * rise;
        sound = (1 - memory->rumble_share) * rise;
    }
    for (size_t k = 0; k < SAMPLERS; k++) {
        players[k].played[i] = sound[k];
    }
}

/* A head may play what was recorded a sample ago, so this loop goes sample by sample. The tape
 * clips at full scale: if the microphones fail, nothing else holds the loop back. */
SHOAL_KERNEL static void record(Memory *restrict memory, Signals *restrict signals, Span span)
{
    const Player *players = memory->players;
    double(*control)[SPAN] = signals->control;
    bool listing = memory->params->listing;
    size_t place = span.start % memory->tape.length;
    for (size_t i = 0; i < span.count; i++) {
        tape_write(&memory->tape, place, memory->to_record);
        place = place + 1 < memory->tape.length ? place + 1 : 0;
        play(memory, i);

        double replayed = players[PLAYER_S1].delayed[i] + players[PLAYER_S2].delayed[i] +
                          band_pass_tick(&memory->band_passes[0], players[PLAYER_S3].played[i], i) +
                          band_pass_tick(&memory->band_passes[1], players[PLAYER_S3].played[i], i);
        double loop = replayed * (control[CNTRL_FEED][i] * control[MEM_WRITE_LEV][i]);
        double mixed = loop + (memory->direct[0][i] + memory->direct[1][i]);
        if (!listing) {
            mixed = one_pole_low(&memory->treble_loss, mixed);
        }
        memory->loop[i] = (float)loop;
        memory->to_record = clampf((float)(mixed * control[TRIANGLE1][i]), -1, 1);
        signals->sound[SAMP_W_OUT][i] = memory->to_record;
    }
}

SHOAL_KERNEL static void send(Memory *restrict memory, Signals *restrict signals, size_t count)
{
    double(*control)[SPAN] = signals->control;
    float(*sound)[SPAN] = signals->sound;
    double longest_flutter = FLUTTER_S * memory->rate_hz;
    float loop[SPAN];
    float late_loop[SPAN];
    for (size_t i = 0; i < count; i++) {
        loop[i] = memory->loop[i] * (float)control[MEM_WRITE_LEV][i];
        int flutter = (int)(longest_flutter * control[CNTRL_MAIN][i]);
        late_loop[i] = delay_line_tick(&memory->flutter, loop[i], (size_t)flutter);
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
    for (Player *player = memory->players; player < memory->players + SAMPLERS; player++) {
        sampler_steer(&player->sampler, &memory->tape, span);
        delay_line_read_block(&player->line, player->delay - span.count, player->delayed,
                              span.count);
    }
    record(memory, signals, span);
    for (Player *player = memory->players; player < memory->players + SAMPLERS; player++) {
        delay_line_write_block(&player->line, player->played, span.count);
    }
    send(memory, signals, span.count);
}
