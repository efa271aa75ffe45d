#include "node/host/calibrate/calibrate.h"

#include <signal.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "node/dsp/level.h"
#include "node/host/audio/connection.h"
#include "node/host/calibrate/equipment_report.h"
#include "node/host/calibrate/measurement.h"
#include "node/host/calibrate/recorder.h"
#include "node/host/calibrate/report.h"
#include "node/host/calibrate/response_file.h"
#include "node/host/system/service.h"

#define POLL_S 0.02
#define JACK_PATIENCE_S 5.0
#define STALL_PATIENCE_S 10.0
#define MICROPHONE_PATIENCE_S 10.0
#define GLANCE_S 0.25

typedef struct {
    Connection *connection;
    AudioStream stream;
    Recorder recorder;
    Loop loop;
} Calibration;

/* Waits a moment. False if the user has asked to stop. */
static bool pause_briefly(Error *error)
{
    int received = service_wait(POLL_S);
    bool stopped = received == SIGINT || received == SIGTERM || received == SIGHUP;
    return !stopped || error_set(error, "calibration stopped; nothing was saved");
}

static bool wait_for_jack(Calibration *self, Error *error)
{
    double deadline_s = clock_monotonic_s() + JACK_PATIENCE_S;
    while (pause_briefly(error)) {
        ConnectionStatus status = connection_status(self->connection);
        if (status.stream.id) {
            self->stream = status.stream;
            self->loop.rate_hz = status.stream.rate_hz;
            self->loop.period = status.period;
            return true;
        }
        if (clock_monotonic_s() > deadline_s + (status.refused ? 0 : STALL_PATIENCE_S)) {
            return error_set(error, "cannot join JACK; it must be running, and the node "
                                    "itself stopped. shoal-node --doctor checks it");
        }
    }
    return false;
}

/* Returns when the cue has been played and recorded. */
static Recording *play(void *context, Cue cue, Error *error)
{
    Calibration *self = context;
    Recorder *recorder = &self->recorder;
    recorder_start(recorder, cue, self->loop.inputs, self->loop.ceiling_db);
    size_t position = 0;
    double moved_s = clock_monotonic_s();
    while (recorder->running) {
        if (!pause_briefly(error)) {
            recorder->stopping = true;
        }
        if (recorder->position != position) {
            position = recorder->position;
            moved_s = clock_monotonic_s();
        }
        if (connection_status(self->connection).stream.id != self->stream.id ||
            clock_monotonic_s() - moved_s > STALL_PATIENCE_S) {
            error_set(error, "JACK stopped in the middle; nothing was saved");
            return NULL;
        }
    }
    return recorder->stopping ? NULL : &recorder->recording;
}

/* Someone else may be connecting the ports. Any microphone without a gate has some noise. */
static bool wait_for_microphone(Calibration *self, Error *error)
{
    for (int glance = 0; glance < (int)(MICROPHONE_PATIENCE_S / GLANCE_S); glance++) {
        Cue silence = {signal_new(GLANCE_S, self->loop.rate_hz), ALL_SPEAKERS};
        const Recording *recording = play(self, silence, error);
        if (!recording) {
            return false;
        }
        for (size_t channel = 0; channel < recording->inputs; channel++) {
            if (block_peak(recording->heard[channel].samples, recording->played.length) > 0) {
                return true;
            }
        }
    }
    return true;
}

int calibrate_run(const Wiring *wiring, const EngineConfig *config, const char *response_path,
                  FILE *out)
{
    /* It must outlive this call if JACK is frozen, since the audio thread may yet wake. */
    static Calibration calibration;
    Calibration *self = &calibration;
    self->loop = (Loop){.ceiling_db = config->ceiling,
                        .inputs = wiring->inputs,
                        .outputs = wiring->outputs,
                        .play = play,
                        .context = self};
    Error error;
    ResponseFile file;
    if (!response_file_open(&file, response_path, wiring->name, &error)) {
        log_error("%s", error.message);
        response_file_close(&file);
        return EXIT_USAGE;
    }

    self->connection = connection_new(wiring, recorder_run, &self->recorder);
    Findings findings = {0};
    Signal response = {0};
    bool measured = wait_for_jack(self, &error) && wait_for_microphone(self, &error) &&
                    measure_loop(&self->loop, &findings, &response, &error);
    if (connection_close(self->connection, JACK_PATIENCE_S)) {
        recorder_release(&self->recorder);
    }
    bool saved = measured && response_file_save(&file, response, &error);
    if (measured) {
        report_print(&findings, config, saved ? file.path : NULL, out);
    } else if (findings.examined) {
        equipment_report_print(&findings, out);
    }
    if (!saved) {
        log_error("%s", error.message);
    }
    response_file_close(&file);
    free(response.samples);
    return saved ? EXIT_SUCCESS : EXIT_FAILURE;
}
