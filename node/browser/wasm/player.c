#include "node/browser/wasm/player.h"

#include "common/memory.h"
#include "node/agents/registry.h"
#include "node/dsp/random.h"
#include "node/score/follower.h"

/* WebAssembly cannot flush denormals, and a muted microphone would let every filter decay into
 * them. So noise at -206 dBFS takes the place of whatever is fainter. That is under what the engine
 * takes for digital silence, and its square is still a normal float after deep cuts. */
static const float FLOOR = 5e-11F;
enum { FLOOR_LENGTH = 4096 };

static const double MOST_DRIFT_S = 0.25;

struct Player {
    EngineConfig config;
    Track track;
    Engine *engine;
    ScoreFollower *follower;
    PlayerStatus status;
    size_t floor_at;
    float floor[FLOOR_LENGTH + AGENT_MAX_BLOCK];
    float samples[AGENT_MAX_BLOCK];
};

Player *player_new(size_t agent, double ceiling_db, double fade_s, double input_gain_db)
{
    const AgentType *type = registry_agent(agent);
    Player *player = allocate(1, sizeof *player);
    player->config = (EngineConfig){
        .inputs = 1,
        .outputs = 1,
        .input_gain = input_gain_db,
        .ceiling = ceiling_db,
        .fade = fade_s,
        .agent = type,
        .params = allocate(1, type->params.struct_size),
    };
    params_init(type->params, player->config.params);
    return player;
}

void player_set(Player *player, size_t param, double value)
{
    param_store(&player->config.agent->params.items[param], player->config.params, value);
}

void player_add_knot(Player *player, size_t param, double time_s, double value)
{
    Track *track = &player->track;
    const Param *moved = &player->config.agent->params.items[param];
    if (track->lane_count == 0 || track->lanes[track->lane_count - 1].param != moved) {
        track->lanes[track->lane_count++].param = moved;
    }
    Lane *lane = &track->lanes[track->lane_count - 1];
    lane->knots = reallocate(lane->knots, power_of_two_from(lane->count + 1), sizeof(Knot));
    lane->knots[lane->count++] = (Knot){time_s, value};
}

bool player_start(Player *player, double rate_hz, uint64_t seed, double score_s, bool loop)
{
    Random random = {seed};
    for (size_t i = 0; i < COUNT_OF(player->floor); i++) {
        player->floor[i] = random_bits(&random) & 1 ? FLOOR : -FLOOR;
    }
    Error error;
    player->track.length_s = score_s;
    player->engine = engine_new(&player->config, rate_hz, seed, &error);
    player->follower = score_follower_new(&player->track, &player->config, rate_hz, loop);
    return player->engine != NULL;
}

float *player_samples(Player *player)
{
    return player->samples;
}

void player_process(Player *player, size_t count)
{
    float *samples = player->samples;
    const float *floor = &player->floor[player->floor_at];
    for (size_t i = 0; i < count; i++) {
        samples[i] = fabsf(samples[i]) < FLOOR ? floor[i] : samples[i];
    }
    player->floor_at = (player->floor_at + count) % FLOOR_LENGTH;

    EngineBlock block = {(const float *const *)&samples, &samples, .count = count};
    score_follower_process(player->follower, player->engine, block);
}

void player_keep_time(Player *player, double elapsed_s)
{
    if (fabs(elapsed_s - score_follower_elapsed_s(player->follower)) > MOST_DRIFT_S) {
        score_follower_seek(player->follower, elapsed_s);
    }
}

const PlayerStatus *player_status(Player *player)
{
    EngineStatus status = engine_status(player->engine);
    player->status.output_db = status.output_db;
    player->status.tone_hz = status.tone_hz;
    player->status.loop = (float)status.loop;
    engine_read(player->engine, player->status.readings);
    return &player->status;
}
