#include "node/engine/trim/sonar.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/dsp/level.h"

/* Noise hides the signs of a room in a less clear echo. Yet no loop worth playing is this faint. */
static const double LEAST_CLARITY_DB = 16, FAINTEST_LOOP_DB = -42;

struct Sonar {
    double rate_hz;
    Random random;
    size_t inputs;
    EchoMeter *mean_meter;
    EchoMeter *meters[AGENT_MAX_CHANNELS]; /* NULL for a single microphone, which is the mean */

    bool busy;
    Call call;
    int64_t position; /* samples since the call began */
    float least_gain;
    double answer_db, quiet_db;
};

Sonar *sonar_new(size_t inputs, double rate_hz, uint64_t seed)
{
    Sonar *sonar = allocate(1, sizeof *sonar);
    sonar->rate_hz = rate_hz;
    sonar->random = (Random){seed};
    sonar->inputs = inputs;
    sonar->mean_meter = echo_meter_new(rate_hz);
    for (size_t channel = 0; inputs > 1 && channel < inputs; channel++) {
        sonar->meters[channel] = echo_meter_new(rate_hz);
    }
    return sonar;
}

void sonar_free(Sonar *sonar)
{
    if (sonar) {
        for (size_t channel = 0; channel < sonar->inputs; channel++) {
            echo_meter_free(sonar->meters[channel]);
        }
        echo_meter_free(sonar->mean_meter);
        free(sonar);
    }
}

void sonar_call(Sonar *sonar, double peak_db, double swell_db)
{
    sonar->call = call_compose(&sonar->random, peak_db, swell_db, sonar->rate_hz);
    sonar->position = -(int64_t)echo_meter_start(sonar->mean_meter, &sonar->call);
    for (size_t channel = 0; channel < sonar->inputs && sonar->meters[channel]; channel++) {
        echo_meter_start(sonar->meters[channel], &sonar->call);
    }
    sonar->busy = true;
    sonar->least_gain = 1;
    sonar->answer_db = sonar->quiet_db = SILENCE_DB;
}

void sonar_stop(Sonar *sonar)
{
    sonar->busy = false;
}

bool sonar_is_busy(const Sonar *sonar)
{
    return sonar->busy;
}

void sonar_process(Sonar *sonar, const float *const *microphones, const float *mean,
                   float output_gain, float *sound, size_t count)
{
    call_play(&sonar->call, sonar->position, sonar->rate_hz, sound, count);
    echo_meter_hear(sonar->mean_meter, mean, count, output_gain);
    for (size_t channel = 0; channel < sonar->inputs && sonar->meters[channel]; channel++) {
        echo_meter_hear(sonar->meters[channel], microphones[channel], count, output_gain);
    }
    if (sonar->position > 0) {
        sonar->least_gain = fminf(sonar->least_gain, output_gain);
    }
    sonar->position += (int64_t)count;
}

bool echo_is_crosstalk(const Echo *echo)
{
    double weak_db = echo->clarity_db > LEAST_CLARITY_DB ? WEAKEST_BARE_PATH_DB : FAINTEST_LOOP_DB;
    return echo->certainty == ARRIVAL_SURE && !echo->reflected && echo->peak_db < weak_db;
}

static bool is_loopback(const Echo *echo)
{
    return echo->certainty == ARRIVAL_SURE && !echo->reflected &&
           echo->clarity_db > LEAST_CLARITY_DB && echo->full_range;
}

bool sonar_tick(Sonar *sonar, double level_db, Sounding *sounding)
{
    if (!sonar->busy) {
        return false;
    }
    double *loudest_db = sonar->position > 0 ? &sonar->answer_db : &sonar->quiet_db;
    *loudest_db = fmax(*loudest_db, level_db);

    const Echo *mean = echo_meter_result(sonar->mean_meter);
    if (!mean) {
        return false;
    }
    *sounding = (Sounding){*mean, 0, sonar->least_gain > 0.25F, sonar->answer_db, sonar->quiet_db};
    for (size_t channel = 0; channel < sonar->inputs; channel++) {
        const Echo *echo = sonar->inputs > 1 ? echo_meter_result(sonar->meters[channel]) : mean;
        sounding->wired |= (uint8_t)((echo_is_crosstalk(echo) || is_loopback(echo)) << channel);
    }
    sonar->busy = false;
    return true;
}
