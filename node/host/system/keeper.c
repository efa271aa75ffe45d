#include "node/host/system/keeper.h"

#include <glob.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "node/host/audio/connection.h"
#include "node/host/config/card.h"
#include "node/host/system/child.h"
#include "node/host/system/service.h"

static const double TICK_S = 0.25;
static const double START_PATIENCE_S = 15; /* for the first period, on a Pi that is booting */
static const double STALL_S = 4;
static const double END_PATIENCE_S = 1;
static const double PAUSE_S = 1; /* between one attempt and the next */

enum { JACK_PRIORITY = 70 };

/* zita-a2j needs a rate that the microphone has, and ends at once on any other. */
static const int MICROPHONE_RATES_HZ[] = {48000, 44100, 96000, 32000, 16000};
static const double REFUSAL_S = 3;

typedef struct {
    Kept kept;
    CardConfig config;
    bool midi;
    Connection *probe;
    atomic_uint cycles;
    Watchdog watchdog;
    bool stopping;
    size_t rate_index;
    Error complaint; /* the last one logged */
} Keeper;

SHOAL_REALTIME static void count_cycle(void *context, const Cycle *cycle)
{
    (void)cycle;
    Keeper *keeper = context;
    keeper->cycles++;
}

/* This watchdog guards the keeper itself. */
static void pause_for(Keeper *keeper, double seconds)
{
    int number = service_wait(seconds);
    keeper->stopping |= number == SIGTERM || number == SIGINT;
    watchdog_feed(&keeper->watchdog);
}

static void plan_jackd(const Keeper *keeper, const Card *card, CommandLine *command)
{
    const CardConfig *config = &keeper->config;
    command_add(command, "jackd --realtime --realtime-priority %d", JACK_PRIORITY);
    if (card_is_dummy(config)) {
        command_add(command, "-d dummy");
    } else {
        command_add(command, "-d alsa -n %d -P hw:%s,%d", config->periods, card->id,
                    card->playback_device);
        if (!config->microphone) {
            command_add(command, "-C hw:%s,%d", card->id, card->capture_device);
        }
        if (keeper->midi) {
            command_add(command, "-X seq");
        }
    }
    command_add(command, "-r %d -p %d", config->rate, config->period);
}

static void plan_bridge(const Keeper *keeper, const Card *card, CommandLine *command)
{
    command_add(command, "zita-a2j -j %s -d hw:%s,%d -r %d -p %d -n %d", BRIDGE_CLIENT, card->id,
                card->capture_device, MICROPHONE_RATES_HZ[keeper->rate_index],
                keeper->config.period, keeper->config.periods);
}

/* Leaves the ID empty for the dummy backend. */
static bool choose_card(Keeper *keeper, Card *chosen)
{
    *chosen = (Card){0};
    if (keeper->kept == KEEP_JACK && card_is_dummy(&keeper->config)) {
        return true;
    }
    Error error;
    CardList cards = cards_list(CARDS_FOLDER);
    const Card *card = keeper->kept == KEEP_JACK
                           ? cards_choose(&cards, &keeper->config, &error)
                           : cards_choose_microphone(&cards, &keeper->config, &error);
    if (card) {
        *chosen = *card;
        keeper->complaint = (Error){0};
    } else if (strcmp(error.message, keeper->complaint.message) != 0) {
        keeper->complaint = error;
        log_error("%s; waiting", error.message);
        service_status(error.message);
    }
    return card != NULL;
}

static bool is_plugged_in(const Card *card)
{
    CardList cards = cards_list(CARDS_FOLDER);
    return !*card->id || cards_find(&cards, card->id);
}

/* A count that must keep moving. */
typedef struct {
    unsigned count;
    double deadline_s;
} Pulse;

static bool has_stalled(Pulse *pulse, unsigned count)
{
    if (count != pulse->count) {
        *pulse = (Pulse){count, clock_monotonic_s() + STALL_S};
    }
    return clock_monotonic_s() > pulse->deadline_s;
}

/* Returns when something is wrong, saying what; or NULL when told to stop. */
static const char *watch(Keeper *keeper, pid_t *child, const Card *card)
{
    Pulse cycles = {keeper->cycles, clock_monotonic_s() + START_PATIENCE_S};
    Pulse answers = {connection_status(keeper->probe).answers, cycles.deadline_s};
    for (; !keeper->stopping; pause_for(keeper, TICK_S)) {
        if (!child_is_running(child)) {
            return "it has ended";
        }
        if (!is_plugged_in(card)) {
            return "the card was unplugged";
        }
        if (has_stalled(&cycles, keeper->cycles)) {
            return "JACK has stopped calling for audio";
        }
        /* A frozen client can leave jackd running its periods, but deaf to new clients for good. */
        if (has_stalled(&answers, connection_status(keeper->probe).answers)) {
            return "JACK has stopped answering";
        }
    }
    return NULL;
}

/* jackd removes its metadata database when it ends, but not when it is killed. After some 170 kills
 * the database has no locks left, and libjack leaks in every client that connects. */
static void remove_stale_metadata(void)
{
    char pattern[48];
    snprintf(pattern, sizeof pattern, "/dev/shm/jack_db-%u/*", (unsigned)getuid());
    glob_t files = {0};
    glob(pattern, 0, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        unlink(files.gl_pathv[i]);
    }
    globfree(&files);
}

static void run_once(Keeper *keeper, const Card *card)
{
    CommandLine command = {0};
    if (keeper->kept == KEEP_JACK) {
        plan_jackd(keeper, card, &command);
    } else {
        plan_bridge(keeper, card, &command);
    }
    service_status(*card->id ? card->id : "dummy");
    double began_s = clock_monotonic_s();
    pid_t child = child_start(&command);
    const char *trouble = watch(keeper, &child, card);
    if (trouble) {
        log_error("restarting %s: %s", keeper->kept == KEEP_JACK ? "jackd" : "zita-a2j", trouble);
    }
    if (child < 0 && clock_monotonic_s() - began_s < REFUSAL_S) {
        keeper->rate_index = (keeper->rate_index + 1) % COUNT_OF(MICROPHONE_RATES_HZ);
    }
    child_end(&child, END_PATIENCE_S);
    if (trouble && keeper->kept == KEEP_JACK) {
        remove_stale_metadata();
    }
}

static void keep(Keeper *keeper)
{
    bool jack = keeper->kept == KEEP_JACK;
    Wiring wiring = {.name = jack ? "shoal-jack-keeper" : "shoal-bridge-keeper", .probe = true};
    keeper->probe = connection_new(&wiring, count_cycle, keeper);
    while (!keeper->stopping) {
        Card card;
        if (choose_card(keeper, &card) && (jack || connection_status(keeper->probe).stream.id)) {
            run_once(keeper, &card);
        }
        pause_for(keeper, keeper->stopping ? 0 : PAUSE_S);
    }
    if (!connection_close(keeper->probe, END_PATIENCE_S)) {
        _Exit(EXIT_SUCCESS);
    }
}

int keeper_run(const Options *options, Kept kept)
{
    Keeper keeper = {.kept = kept, .watchdog = watchdog_new()};
    Error error;
    Settings *settings = options_settings(options, &error);
    if (!settings || !card_config_read(&keeper.config, settings, &error)) {
        log_error("%s", error.message);
        settings_free(settings);
        return EXIT_USAGE;
    }
    keeper.midi = settings_source(settings, "midi", NULL).file != NULL;
    prctl(PR_SET_NAME, "shoal-keeper");
    /* Reserving a card goes through a desktop's session bus, which a service does not have. */
    setenv("JACK_NO_AUDIO_RESERVATION", "1", true);
    service_ready();
    if (kept == KEEP_BRIDGE && !keeper.config.microphone) {
        log_info("no bridge is needed: [card] names no microphone");
    } else {
        keep(&keeper);
    }
    settings_free(settings);
    return EXIT_SUCCESS;
}
