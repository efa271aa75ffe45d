#include "node/host/keeper/keeper.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "common/clock.h"
#include "common/log.h"
#include "node/host/keeper/checkup.h"
#include "node/host/keeper/orders.h"
#include "node/host/mixer/guard.h"
#include "node/host/system/service.h"
#include "node/show/section.h"

static const double TICK_S = 0.25;
static const double PAUSE_S = 1; /* between attempts, and between looks at the config */
static const double END_PATIENCE_S = 1;
static const double FADE_PATIENCE_S = 62; /* the longest fade is a minute */
static const double NEWS_GAP_S = 5;

static const char *const PROGRAMS[] = {[KEEP_JACK] = "jackd", [KEEP_BRIDGE] = "zita-a2j"};
static const char *const PACKAGES[] = {[KEEP_JACK] = "jackd2", [KEEP_BRIDGE] = "zita-ajbridge"};

typedef struct {
    Kept kept;
    const Options *options;
    ConfigFile seen, read; /* at the last look, and when the orders were last read */
    double next_look_s;
    Orders orders;
    Orders next; /* for another card, so they wait until this run of the program is over */

    Connection *probe;
    atomic_uint cycles;
    MixerGuard guard;
    size_t refusals; /* runs that never worked */

    Bulletin bulletin;
    Watchdog watchdog;
    double stop_by_s;
} Keeper;

SHOAL_REALTIME static void count_cycle(void *context, const Cycle *cycle)
{
    (void)cycle;
    Keeper *keeper = context;
    keeper->cycles++;
}

static Vitals vitals(Keeper *keeper)
{
    return (Vitals){connection_status(keeper->probe), keeper->cycles};
}

/* This watchdog guards the keeper itself. A second signal does not wait for the fade. */
static void pause_for(Keeper *keeper, double seconds)
{
    bulletin_post(keeper->kept, &keeper->bulletin);
    int number = service_wait(seconds);
    if (number == SIGTERM || number == SIGINT) {
        keeper->stop_by_s = keeper->bulletin.closing ? 0 : clock_monotonic_s() + FADE_PATIENCE_S;
        keeper->bulletin.closing = true;
    }
    watchdog_feed(&keeper->watchdog);
}

static bool may_stop(const Keeper *keeper)
{
    return keeper->bulletin.closing &&
           (clock_monotonic_s() > keeper->stop_by_s || !bulletin_must_wait());
}

/* True if that changes it. */
static bool put_text(char field[TEXT_SIZE], const char *text)
{
    char before[TEXT_SIZE];
    memcpy(before, field, TEXT_SIZE);
    report_text(field, TEXT_SIZE, text);
    return strcmp(before, field) != 0;
}

static void wait_because(Keeper *keeper, const Error *error)
{
    if (put_text(keeper->bulletin.fault, error->message)) {
        log_error("%s; waiting", error->message);
        service_status(error->message);
    }
}

static void tell(Keeper *keeper, NewsKind kind, const Error *text)
{
    News *news = &keeper->bulletin.news[kind];
    if (put_text(news->text, text->message) || clock_monotonic_s() - news->at_s > NEWS_GAP_S) {
        news->at_s = clock_monotonic_s();
        log_warning("%s", text->message);
        bulletin_post(keeper->kept, &keeper->bulletin);
    }
}

/* A file is read once it has stood still from one look to the next, so never half written. A broken
 * one leaves the orders as they were. */
static void look_at_config(Keeper *keeper)
{
    if (clock_monotonic_s() < keeper->next_look_s) {
        return;
    }
    keeper->next_look_s = clock_monotonic_s() + PAUSE_S;
    ConfigFile file = options_config_file(keeper->options);
    bool still = config_file_unchanged(&file, &keeper->seen);
    keeper->seen = file;
    if (still && !config_file_unchanged(&file, &keeper->read)) {
        Error error;
        keeper->read = file;
        orders_free(&keeper->next);
        if (orders_read(&keeper->next, keeper->options, keeper->kept, &error)) {
            return;
        }
        if (keeper->orders.settings) {
            log_warning("%s; going on as before", error.message);
        } else {
            wait_because(keeper, &error);
        }
    }
}

static void take_next_orders(Keeper *keeper)
{
    if (keeper->next.settings) {
        orders_free(&keeper->orders);
        keeper->orders = keeper->next;
        keeper->next = (Orders){0};
    }
}

static void keep_mixer(Keeper *keeper, const Card *card)
{
    bool changed = false;
    const CardConfig *next = &keeper->next.card;
    if (keeper->next.settings && texts_equal(next->id, keeper->orders.card.id) &&
        texts_equal(next->microphone, keeper->orders.card.microphone)) {
        changed = !mixer_config_equal(&keeper->next.mixer, &keeper->orders.mixer);
        take_next_orders(keeper);
    }
    if (changed || !keeper->guard.mixer) {
        guard_begin(&keeper->guard, card->id, &keeper->orders.mixer);
    }
    Error news;
    if (guard_patrol(&keeper->guard, &news)) {
        tell(keeper, NEWS_PUT_BACK, &news);
    }
    const char *problem =
        keeper->guard.verdict == PLAN_COMPLETE ? "" : keeper->guard.problem.message;
    if (put_text(keeper->bulletin.mixer, problem) && *problem) {
        log_warning("%s", problem);
    }
}

/* Finds the card and sets its mixer. Leaves the ID empty for the dummy backend. */
static bool prepare_card(Keeper *keeper, Card *chosen, Error *error)
{
    const CardConfig *config = &keeper->orders.card;
    *chosen = (Card){0};
    if (keeper->kept == KEEP_JACK && card_is_dummy(config)) {
        return true;
    }
    CardList cards = cards_list(CARDS_FOLDER);
    const Card *card = keeper->kept == KEEP_JACK ? cards_choose(&cards, config, error)
                                                 : cards_choose_microphone(&cards, config, error);
    if (!card) {
        return false;
    }
    *chosen = *card;
    guard_begin(&keeper->guard, card->id, &keeper->orders.mixer);
    /* Nothing is played on the microphone's card. */
    return keeper->guard.verdict != PLAN_UNSAFE || keeper->kept == KEEP_BRIDGE ||
           error_set(error, "%s stays silent until its output level can be set: %s", card->id,
                     keeper->guard.problem.message);
}

static bool is_plugged_in(const Card *card)
{
    CardList cards = cards_list(CARDS_FOLDER);
    return !*card->id || cards_find(&cards, card->id);
}

static void listen_to(Keeper *keeper, Child *child, Checkup *checkup)
{
    enum { MAX_LINES = 200 }; /* a jackd that has lost its card prints without end */
    const char *line;
    for (int i = 0; i < MAX_LINES && (line = child_next_line(child)); i++) {
        log_info("%s", line);
        if (checkup_hear(checkup, line)) {
            tell(keeper, NEWS_DROPOUT,
                 &(Error){"the microphone is silent for 10 s: its bridge lost step with the card; "
                          "if this recurs, double period in [card] or try another USB port"});
        }
    }
}

/* Returns when something is wrong, saying what; or NULL when it is time to stop. */
static const char *watch(Keeper *keeper, Child *child, Checkup *checkup, const Card *card)
{
    for (; !may_stop(keeper); pause_for(keeper, TICK_S)) {
        const char *fault = !is_plugged_in(card)       ? "the card was unplugged"
                            : !child_is_running(child) ? "it has ended"
                                                       : checkup_fault(checkup, vitals(keeper));
        listen_to(keeper, child, checkup);
        if (fault) {
            return fault;
        }
        if (checkup->proven && put_text(keeper->bulletin.fault, "")) {
            service_status(*card->id ? card->id : "dummy");
        }
        look_at_config(keeper);
        if (*card->id) {
            keep_mixer(keeper, card);
        }
    }
    return NULL;
}

static void explain_failure(Keeper *keeper, const Child *child, const Checkup *checkup,
                            const Card *card, const char *fault)
{
    const char *program = PROGRAMS[keeper->kept];
    Error text;
    if (checkup->proven) {
        error_set(&text, "restarting %s: %s", program, fault);
        tell(keeper, NEWS_RESTART, &text);
        return;
    }
    if (child->not_found) {
        error_set(&text, "%s is not installed; it is in the package %s", program,
                  PACKAGES[keeper->kept]);
    } else if (*checkup->reason) {
        error_set(&text, "%s cannot use %s, and says: %s", program, *card->id ? card->id : "dummy",
                  checkup->reason);
    } else {
        error_set(&text, "%s cannot use %s: %s", program, *card->id ? card->id : "dummy", fault);
    }
    log_error("restarting %s: %s", program, fault);
    wait_because(keeper, &text);
    keeper->refusals++;
}

static void run_once(Keeper *keeper, const Card *card)
{
    bool jack = keeper->kept == KEEP_JACK;
    const Orders *orders = &keeper->orders;
    if (!*keeper->bulletin.fault) {
        service_status(*card->id ? card->id : "dummy");
    }
    Checkup checkup = checkup_begin(jack, !orders->card.microphone, vitals(keeper));
    Child child = child_start(jack ? orders_for_jackd(orders, card)
                                   : orders_for_bridge(orders, card, keeper->refusals));
    const char *fault = watch(keeper, &child, &checkup, card);
    if (fault) {
        explain_failure(keeper, &child, &checkup, card, fault);
    }
    child_end(&child, END_PATIENCE_S);
    if (fault && jack) {
        jackd_remove_stale_metadata();
    }
}

static void attempt(Keeper *keeper)
{
    Card card;
    Error error;
    if (!prepare_card(keeper, &card, &error)) {
        wait_because(keeper, &error);
    } else if (keeper->kept == KEEP_JACK || vitals(keeper).jack.stream.id) {
        run_once(keeper, &card);
    } else {
        put_text(keeper->bulletin.fault, ""); /* that JACK is down is the other keeper's to say */
    }
    guard_end(&keeper->guard);
    put_text(keeper->bulletin.mixer, "");
}

static bool is_needless(const Keeper *keeper)
{
    return keeper->kept == KEEP_BRIDGE && keeper->orders.settings &&
           !keeper->orders.card.microphone;
}

/* False if JACK would not let go. */
static bool keep(Keeper *keeper)
{
    bool jack = keeper->kept == KEEP_JACK;
    Wiring wiring = {.name = jack ? "shoal-jack-keeper" : "shoal-bridge-keeper", .probe = true};
    keeper->probe = connection_new(&wiring, count_cycle, keeper);
    while (!keeper->bulletin.closing && !is_needless(keeper) && !vitals(keeper).jack.stranded) {
        if (keeper->orders.settings) {
            attempt(keeper);
        }
        pause_for(keeper, keeper->bulletin.closing ? 0 : PAUSE_S);
        look_at_config(keeper);
        take_next_orders(keeper);
    }
    bulletin_remove(keeper->kept);
    return connection_close(keeper->probe, END_PATIENCE_S);
}

int keeper_run(const Options *options, Kept kept)
{
    Keeper keeper = {.kept = kept, .options = options, .watchdog = watchdog_new()};
    keeper.seen = keeper.read = options_config_file(options);
    Error error;
    if (!orders_read(&keeper.orders, options, kept, &error)) {
        if (!options_may_wait_for_mending(options, &error)) {
            log_error("%s", error.message);
            return EXIT_USAGE;
        }
        wait_because(&keeper, &error);
    }
    prctl(PR_SET_NAME, "shoal-keeper");
    /* Reserving a card goes through a desktop's session bus, which a service does not have. */
    setenv("JACK_NO_AUDIO_RESERVATION", "1", true);
    service_ready();
    if (!is_needless(&keeper) && !keep(&keeper)) {
        _Exit(EXIT_SUCCESS);
    }
    bool needless = is_needless(&keeper);
    if (needless) {
        log_info("no bridge is needed: [card] names no microphone");
    }
    orders_free(&keeper.orders);
    orders_free(&keeper.next);
    return needless || keeper.bulletin.closing ? EXIT_SUCCESS : SERVICE_START_AFRESH;
}
