#include "node/rehearsal/studio/player.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "common/clock.h"
#include "common/memory.h"
#include "node/dsp/denormals.h"

#define CHUNK_S 0.01
#define FADE_S 0.04
#define FRAME_EVERY_S 0.05
#define LATE_S 0.1 /* a page's buffer is empty by now, so the time is given up for lost */
#define HOLD_S 0.1 /* how far before a score's end its nodes are held, lest they fade out */
#define LOAD_EASE_S 1.0
#define HEAVY_LOAD 0.9
#define HEAVY_FOR_S 3.0
#define IDLE_S 0.05

enum { HEARD_FRAMES = 1 << 18, WAIT_NS = 200000000 };

struct Player {
    pthread_t thread;
    atomic_bool ending;
    atomic_int audience;
    size_t threads;

    /* Whoever waits for `playing` holds the turnstile, so a busy player cannot shut them out. */
    pthread_mutex_t turnstile, playing;
    Performance *performance;
    unsigned performance_count;
    double time_s, end_s;
    bool running;
    double gain, gain_goal;
    double due_s, late_at_s, load, since_frame_s;

    pthread_mutex_t output;
    pthread_cond_t fresh;
    float heard[HEARD_FRAMES][EARS];
    uint64_t heard_count, frame_count;
    Frame frame;
};

static void take_turn(Player *player)
{
    pthread_mutex_lock(&player->turnstile);
    pthread_mutex_lock(&player->playing);
    pthread_mutex_unlock(&player->turnstile);
}

static void end_turn(Player *player)
{
    pthread_mutex_unlock(&player->playing);
}

static const Scene *scene_of(const Player *player)
{
    return player->performance->draft->scene;
}

static void publish_block(Player *player)
{
    const Scene *scene = scene_of(player);
    double step = 1 / (FADE_S * scene->rate);
    pthread_mutex_lock(&player->output);
    for (int i = 0; i < scene->block; i++) {
        player->gain += clamp(player->gain_goal - player->gain, -step, step);
        float *frame = player->heard[player->heard_count++ % HEARD_FRAMES];
        for (size_t ear = 0; ear < EARS; ear++) {
            frame[ear] = (float)player->gain * clampf(player->performance->ears[ear][i], -1, 1);
        }
    }
    pthread_mutex_unlock(&player->output);
}

static void publish_frame(Player *player)
{
    Frame *frame = &player->frame;
    pthread_mutex_lock(&player->output);
    performance_glimpse(player->performance, &frame->glimpse);
    frame->performance = player->performance_count;
    frame->time_s = player->time_s;
    frame->running = player->running;
    frame->load = player->load;
    frame->heavy =
        player->load > HEAVY_LOAD || clock_monotonic_s() < player->late_at_s + HEAVY_FOR_S;
    player->frame_count++;
    pthread_mutex_unlock(&player->output);
}

/* Returns the seconds of sound that it made. */
static double play_chunk(Player *player, ThreadPool *pool)
{
    const Scene *scene = scene_of(player);
    double last_s = scene->score ? fmax(scene->score->length_s - HOLD_S, 0) : INFINITY;
    if (!player->running || player->time_s > last_s) {
        ensemble_seek(player->performance->ensemble, fmin(player->time_s, last_s));
    }
    double block_s = (double)scene->block / scene->rate, made_s = 0;
    while (made_s < CHUNK_S) {
        uint64_t now = player->running ? scene_sample_at(scene, player->time_s) : VENUE_PAUSED;
        performance_process(player->performance, now, pool);
        publish_block(player);
        player->time_s += player->running ? block_s : 0;
        player->running &= player->time_s < player->end_s;
        made_s += block_s;
    }
    player->due_s += made_s;
    player->since_frame_s += made_s;
    if (player->since_frame_s >= FRAME_EVERY_S) {
        player->since_frame_s = fmod(player->since_frame_s, FRAME_EVERY_S);
        publish_frame(player);
    }
    pthread_cond_broadcast(&player->fresh);
    return made_s;
}

/* Returns how long to rest. */
static double keep_pace(Player *player, ThreadPool *pool)
{
    double start_s = clock_monotonic_s();
    if (!player->performance || player->audience == 0) {
        player->due_s = start_s + IDLE_S;
        return IDLE_S;
    }
    if (start_s > player->due_s + LATE_S) {
        player->due_s = player->late_at_s = start_s;
    }
    double made_s = play_chunk(player, pool), end_s = clock_monotonic_s();
    player->load += ((end_s - start_s) / made_s - player->load) * fmin(made_s / LOAD_EASE_S, 1);
    return player->due_s - end_s;
}

static void *run(void *context)
{
    Player *player = context;
    denormals_flush();
    ThreadPool *pool = thread_pool_new(player->threads);
    while (!player->ending) {
        take_turn(player);
        double rest_s = keep_pace(player, pool);
        end_turn(player);
        if (rest_s > 0) {
            clock_sleep(rest_s);
        }
    }
    thread_pool_free(pool);
    return NULL;
}

Player *player_new(size_t threads)
{
    Player *player = allocate(1, sizeof *player);
    player->threads = threads;
    player->running = true;
    player->end_s = INFINITY;
    player->late_at_s = -INFINITY;
    pthread_mutex_init(&player->turnstile, NULL);
    pthread_mutex_init(&player->playing, NULL);
    pthread_mutex_init(&player->output, NULL);
    pthread_cond_init(&player->fresh, NULL);
    pthread_create(&player->thread, NULL, run, player);
    return player;
}

void player_free(Player *player)
{
    player->ending = true;
    pthread_join(player->thread, NULL);
    performance_free(player->performance);
    free(player);
}

static void go_to_time(Player *player)
{
    ensemble_seek(player->performance->ensemble, player->time_s);
    venue_seek(player->performance->venue, player->time_s);
}

unsigned player_play(Player *player, Performance *performance)
{
    take_turn(player);
    Performance *previous = player->performance;
    if (previous) {
        FloatMode mode = denormals_flush();
        for (player->gain_goal = 0; player->gain > 0;) {
            play_chunk(player, NULL);
        }
        denormals_restore(mode);
        performance_inherit(performance, previous);
    }
    player->performance = performance;
    player->gain_goal = 1;
    go_to_time(player);
    unsigned number = ++player->performance_count;
    end_turn(player);
    performance_free(previous);
    return number;
}

void player_follow(Player *player, const Scene *before, const Scene *after)
{
    take_turn(player);
    performance_follow(player->performance, before, after);
    end_turn(player);
}

bool player_move(Player *player, unsigned performance, size_t thing, Point place)
{
    Thing things[MAX_THINGS];
    take_turn(player);
    bool known =
        performance == player->performance_count && thing < things_list(scene_of(player), things);
    if (known) {
        venue_move(player->performance->venue, things[thing], place);
    }
    end_turn(player);
    return known;
}

void player_seek(Player *player, double time_s, bool running, double end_s)
{
    take_turn(player);
    player->time_s = fmin(isnan(time_s) ? player->time_s : time_s, end_s);
    player->end_s = end_s;
    player->running = running && player->time_s < end_s;
    go_to_time(player);
    end_turn(player);
}

void player_attach(Player *player)
{
    player->audience++;
}

void player_detach(Player *player)
{
    player->audience--;
}

static void wait_past(Player *player, const uint64_t *count, uint64_t cursor)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    long nanoseconds = until.tv_nsec + WAIT_NS;
    until = (struct timespec){until.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
    while (*count == cursor &&
           pthread_cond_clockwait(&player->fresh, &player->output, CLOCK_MONOTONIC, &until) == 0) {
    }
}

size_t player_hear(Player *player, uint64_t *cursor, float *frames, size_t capacity)
{
    pthread_mutex_lock(&player->output);
    if (*cursor == 0 || player->heard_count - *cursor > HEARD_FRAMES) {
        *cursor = player->heard_count;
    }
    wait_past(player, &player->heard_count, *cursor);
    size_t count = min_size(capacity, (size_t)(player->heard_count - *cursor));
    for (size_t i = 0; i < count * EARS; i++) {
        frames[i] = player->heard[(*cursor + i / EARS) % HEARD_FRAMES][i % EARS];
    }
    *cursor += count;
    pthread_mutex_unlock(&player->output);
    return count;
}

bool player_see(Player *player, uint64_t *cursor, Frame *frame)
{
    pthread_mutex_lock(&player->output);
    wait_past(player, &player->frame_count, *cursor);
    bool is_new = player->frame_count != *cursor;
    if (is_new) {
        *frame = player->frame;
        *cursor = player->frame_count;
    }
    pthread_mutex_unlock(&player->output);
    return is_new;
}
