#include "node/host/bench/bench.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/registry.h"
#include "node/host/bench/timing.h"

/* JACK, the card's driver and cold caches need the rest of a period. */
#define COMFORTABLE_SHARE 0.5
#define TIGHT_SHARE 0.8

static const char *verdict(Timing timing)
{
    if (timing.worst_share < COMFORTABLE_SHARE) {
        return "fits";
    }
    if (timing.worst_share < TIGHT_SHARE) {
        return "tight: try a longer period";
    }
    return timing.mean_share < TIGHT_SHARE ? "needs a longer period" : "too slow at this rate";
}

static void print_row(const EngineConfig *config, Trial trial, FILE *out)
{
    Subject node = engine_subject(config, SOUND_LOOPED);
    Timing timing;
    time_subjects(trial, &node, 1, &timing);
    fprintf(out, "%-18s %6.2f%% %6.2f%%  %s\n", config->agent->name, 100 * timing.mean_share,
            100 * timing.worst_share, verdict(timing));
    fflush(out);
}

void bench_run(const EngineConfig *config, double rate_hz, size_t period, FILE *out)
{
    Trial trial = {
        .rate_hz = rate_hz,
        .period = period,
        .warm_up_s = 20,
        .timed_s = 10,
        .runs = 2,
        .stretch = 1,
    };
    fprintf(out,
            "CPU time as a share of a period of %zu samples at %g Hz, with %d in and %d out.\n"
            "It includes the input trim and the safety stage. Worst is the 99.9th percentile.\n\n"
            "%-18s %7s %7s\n",
            period, rate_hz, config->inputs, config->outputs, "Agent", "Mean", "Worst");
    if (config->agent_name || config->patch_path) {
        print_row(config, trial, out);
        return;
    }
    for (size_t i = 0; registry_agent(i); i++) {
        EngineConfig other = *config;
        other.agent = registry_agent(i);
        other.params = allocate(1, other.agent->params.struct_size);
        params_init(other.agent->params, other.params);
        print_row(other.agent == config->agent ? config : &other, trial, out);
        free(other.params);
    }
}
