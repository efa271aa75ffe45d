#include "node/host/calibrate/calibrate.h"

#include <signal.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "node/dsp/level.h"
#include "node/host/audio/connection.h"
#include "node/host/calibrate/deck.h"
#include "node/host/calibrate/findings.h"
#include "node/host/calibrate/response_file.h"
#include "node/host/system/service.h"

#define POLL_S 0.02
#define JACK_PATIENCE_S 5.0
#define STALL_PATIENCE_S 10.0
#define MICROPHONE_PATIENCE_S 10.0
#define GLANCE_S 0.25
#define NOISE_S 3.0

/* The sweep's peak, from the ceiling. It starts softly, and is raised only if the room needs it. */
#define FIRST_LEVEL_DB (-18.0)
#define LOUDEST_LEVEL_DB (-4.0)
#define CLIPPED_STEP_DB (-15.0)
#define CLIPPING 0.98F

/* The response over its noise: what the level is raised for, what ends the sweeps, and what counts
 * as heard at all. */
#define WANTED_RANGE_DB 50.0
#define ENOUGH_RANGE_DB 40.0
#define LEAST_RANGE_DB 20.0

enum { MAX_SWEEPS = 6 };

typedef struct {
    const EngineConfig *config;
    Connection *connection;
    AudioStream stream;
    Deck deck;
    Findings findings;
    Signal response; /* the clearest so far */
    Error error;
} Calibration;

/* Waits a moment. False if the user has asked to stop. */
static bool pause_briefly(Calibration *self)
{
    int received = service_wait(POLL_S);
    bool stopped = received == SIGINT || received == SIGTERM || received == SIGHUP;
    return !stopped || error_set(&self->error, "calibration stopped; nothing was saved");
}

static bool wait_for_jack(Calibration *self)
{
    double deadline_s = clock_monotonic_s() + JACK_PATIENCE_S;
    while (pause_briefly(self)) {
        ConnectionStatus status = connection_status(self->connection);
        if (status.stream.id) {
            self->stream = status.stream;
            self->findings.rate_hz = status.stream.rate_hz;
            self->findings.period = status.period;
            return true;
        }
        if (clock_monotonic_s() > deadline_s + (status.refused ? 0 : STALL_PATIENCE_S)) {
            return error_set(&self->error, "cannot join JACK; it must be running, and the node "
                                           "itself stopped. shoal-node --doctor checks it");
        }
    }
    return false;
}

/* Takes the signal over, and returns when it has been played and recorded. */
static bool play(Calibration *self, Signal signal)
{
    Deck *deck = &self->deck;
    deck_start(deck, signal, self->config->ceiling);
    size_t position = 0;
    double moved_s = clock_monotonic_s();
    while (deck->running) {
        if (!pause_briefly(self)) {
            deck->stopping = true;
        }
        if (deck->position != position) {
            position = deck->position;
            moved_s = clock_monotonic_s();
        }
        if (connection_status(self->connection).stream.id != self->stream.id ||
            clock_monotonic_s() - moved_s > STALL_PATIENCE_S) {
            return error_set(&self->error, "JACK stopped in the middle; nothing was saved");
        }
    }
    return !deck->stopping;
}

/* Someone else may be connecting the ports. Any real microphone has some noise. */
static bool wait_for_microphone(Calibration *self)
{
    for (int glance = 0; glance < (int)(MICROPHONE_PATIENCE_S / GLANCE_S); glance++) {
        if (!play(self, signal_new(GLANCE_S, self->stream.rate_hz))) {
            return false;
        }
        if (self->deck.loudest > 0) {
            break;
        }
    }
    return true;
}

static bool measure_noise(Calibration *self)
{
    log_info("listening to the room; please keep still and quiet for half a minute");
    if (!play(self, signal_new(NOISE_S, self->stream.rate_hz))) {
        return false;
    }
    self->findings.noise = noise_of(self->deck.heard);
    return true;
}

/* A cough or an xrun spoils a sweep, but hardly two alike. */
static bool agree(const Acoustics *a, const Acoustics *b, double rate_hz)
{
    return fabs((double)a->onset - (double)b->onset) < 0.001 * rate_hz &&
           fabs(a->resonances[0].gain_db - b->resonances[0].gain_db) < 0.5 &&
           !(fabs(a->reverberation_s / b->reverberation_s - 1) > 0.1);
}

/* Takes the response over, and keeps it if it is the clearest so far. */
static void offer_response(Calibration *self, Signal response, Acoustics acoustics)
{
    if (self->response.samples && acoustics.range_db <= self->findings.acoustics.range_db) {
        free(response.samples);
        return;
    }
    free(self->response.samples);
    self->response = response;
    self->findings.acoustics = acoustics;
}

/* Weighs each by how clear it is. Two that do not line up cancel, and their mean is not kept. */
static Signal mean_with_best(const Calibration *self, Signal response, double range_db)
{
    float share = (float)(1 / (1 + pow(10, (self->findings.acoustics.range_db - range_db) / 10)));
    Signal mean = signal_new(RESPONSE_S, response.rate_hz);
    for (size_t i = 0; i < mean.length; i++) {
        mean.samples[i] = share * response.samples[i] + (1 - share) * self->response.samples[i];
    }
    return mean;
}

static void judge_sweep(Calibration *self)
{
    Signal response = sweep_response(self->deck.played, self->deck.heard);
    Acoustics acoustics = acoustics_of(response);
    const Acoustics *best = &self->findings.acoustics;
    if (self->response.samples && acoustics.range_db >= LEAST_RANGE_DB) {
        self->findings.confirmed |= agree(&acoustics, best, response.rate_hz);
        if (best->range_db < ENOUGH_RANGE_DB && acoustics.onset == best->onset) {
            Signal mean = mean_with_best(self, response, acoustics.range_db);
            offer_response(self, mean, acoustics_of(mean));
        }
    }
    offer_response(self, response, acoustics);
}

static bool is_settled(const Findings *findings)
{
    return findings->confirmed && findings->acoustics.range_db >= ENOUGH_RANGE_DB;
}

static bool measure_response(Calibration *self)
{
    double level_db = FIRST_LEVEL_DB, loudest_db = LOUDEST_LEVEL_DB;
    for (int sweep = 1; sweep <= MAX_SWEEPS && !is_settled(&self->findings); sweep++) {
        double peak_db = self->config->ceiling + level_db;
        log_info("sweep %d, at %.0f dBFS", sweep, peak_db);
        if (!play(self, sweep_new(db_to_gain(peak_db), self->stream.rate_hz))) {
            return false;
        }
        if (self->deck.loudest >= CLIPPING) {
            level_db = loudest_db = level_db + CLIPPED_STEP_DB;
            continue;
        }
        judge_sweep(self);
        double range_db = self->findings.acoustics.range_db;
        if (range_db < LEAST_RANGE_DB && level_db == loudest_db) {
            return error_set(&self->error,
                             "the microphone does not hear the speaker; check the amplifier, the "
                             "cables, the mixer's gains and the connections (jack_lsp -c)");
        }
        double headroom_db = gain_to_db(0.5 / fmax(self->deck.loudest, 1e-9));
        level_db =
            fmin(loudest_db, level_db + fmax(0, fmin(WANTED_RANGE_DB - range_db, headroom_db)));
    }
    if (!self->response.samples) {
        return error_set(&self->error, "the microphone clips in every sweep; turn its gain down");
    }
    return self->findings.acoustics.range_db >= LEAST_RANGE_DB ||
           error_set(&self->error,
                     "the microphone hears only noise; find its source and try again");
}

int calibrate_run(const Wiring *wiring, const EngineConfig *config, const char *response_path,
                  FILE *out)
{
    /* It must outlive this call if JACK is frozen, since the audio thread may yet wake. */
    static Calibration calibration;
    Calibration *self = &calibration;
    self->config = config;
    ResponseFile file;
    if (!response_file_open(&file, response_path, wiring->name, &self->error)) {
        log_error("%s", self->error.message);
        response_file_close(&file);
        return EXIT_USAGE;
    }

    self->connection = connection_new(wiring, deck_run, &self->deck);
    bool measured = wait_for_jack(self) && wait_for_microphone(self) && measure_noise(self) &&
                    measure_response(self);
    if (connection_close(self->connection, JACK_PATIENCE_S)) {
        deck_release(&self->deck);
    }
    if (measured) {
        response_trim(&self->response, self->findings.acoustics.length);
    }
    bool saved = measured && response_file_save(&file, self->response, &self->error);
    if (measured) {
        findings_print(&self->findings, config, saved ? file.path : NULL, out);
    }
    if (!saved) {
        log_error("%s", self->error.message);
    }
    response_file_close(&file);
    free(self->response.samples);
    return saved ? EXIT_SUCCESS : EXIT_FAILURE;
}
