/* The measurements behind tests/bench/run. Prints "ROW FIGURE VALUE" lines.
 *
 * Usage: bench.agents YARDSTICK.so FOLDER RUNS [ROW]...    (FOLDER takes a scratch patch) */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/registry.h"
#include "node/agents/squidback/bank.h"
#include "node/host/bench/timing.h"
#include "node/patch/patch.h"

enum { PERIOD = 64, LONG_STRETCH = 256 };

static Trial base_trial = {
    .rate_hz = 48000,
    .period = PERIOD,
    .warm_up_s = 30,
    .timed_s = 30,
    .stretch = LONG_STRETCH,
};

static void print_figure(const char *row, const char *figure, double value)
{
    printf("%s %s %.6g\n", row, figure, value);
    fflush(stdout);
}

_Noreturn static void give_up(const char *why)
{
    fprintf(stderr, "bench.agents: %s\n", why);
    exit(EXIT_FAILURE);
}

/* ---- Filters alone ---- */

static void *symbol(void *library, const char *name)
{
    void *address = library ? dlsym(library, name) : NULL;
    if (!address) {
        give_up(dlerror());
    }
    return address;
}

static void *create_yardstick(const void *library, AgentFormat format)
{
    void *(*create)(int) = symbol((void *)library, "yardstick_new");
    return create((int)format.rate_hz);
}

static Subject yardstick_subject(const char *path)
{
    void *library = dlopen(path, RTLD_NOW);
    return (Subject){create_yardstick,
                     symbol(library, "yardstick_process"),
                     symbol(library, "yardstick_free"),
                     library,
                     1,
                     1,
                     SOUND_BUSY};
}

/* Like the yardstick, it holds its settings. Squidback's row includes their changes. */
static void *create_bank(const void *recipe, AgentFormat format)
{
    (void)recipe;
    Bank *bank = allocate(1, sizeof *bank);
    BandScale scale = band_scale(50, 8000);
    bank_init(bank, &scale, format.rate_hz);
    bank_clear(bank);
    float gains_db[SQUIDBACK_BANDS];
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        gains_db[band] = -(float)(band * 7 % 12);
    }
    bank_set(bank, gains_db, 0);
    return bank;
}

static void process_bank(void *bank, const float *const *in, float *const *out, size_t count)
{
    memcpy(out[0], in[0], count * sizeof(float));
    bank_process(bank, out[0], count);
}

static void print_speed(const char *row, Timing timing, Timing yardstick)
{
    print_figure(row, "ns_per_sample", timing.ns_per_sample);
    print_figure(row, "yardsticks", timing.ns_per_sample / yardstick.ns_per_sample);
}

static void measure_filters(const char *row, Subject filters, Subject yardstick)
{
    Trial trial = base_trial;
    trial.warm_up_s = 1;
    Timing timings[2];
    time_subjects(trial, (Subject[]){filters, yardstick}, 2, timings);
    print_speed(row, timings[0], timings[1]);
}

/* ---- Agents ---- */

static double worst_percent(Subject subject)
{
    Trial trial = base_trial;
    trial.stretch = 1;
    Timing timing;
    time_subjects(trial, &subject, 1, &timing);
    return 100 * timing.worst_share;
}

/* These go through the engine, which is what flushes denormals and what JACK calls. */
static void measure_in_node(const AgentType *type)
{
    EngineConfig config = {.agent = type, .params = allocate(1, type->params.struct_size)};
    params_init(ENGINE_PARAMS, &config);
    params_init(type->params, config.params);
    config.inputs = (int)type->inputs;
    config.outputs = (int)type->outputs;
    print_figure(type->name, "node_worst_callback_percent",
                 worst_percent(engine_subject(&config, SOUND_LOOPED)));

    config.input_gain = 0;
    Subject nodes[] = {engine_subject(&config, SOUND_DECAY), engine_subject(&config, SOUND_BUSY)};
    Timing timings[COUNT_OF(nodes)];
    time_subjects(base_trial, nodes, COUNT_OF(nodes), timings);
    print_figure(type->name, "silence_ratio", timings[0].ns_per_sample / timings[1].ns_per_sample);
    free(config.params);
}

static Patch *patch_holding(const AgentType *type, const char *folder)
{
    char *path = string_format("%s/one-agent.xml", folder);
    FILE *file = fopen(path, "w");
    if (!file) {
        give_up("cannot write a patch into the folder");
    }
    fprintf(file, "<Audio><Chain><MediaStreamAudioSourceNode/><%s/></Chain></Audio>\n",
            type->element);
    fclose(file);
    Error error;
    Patch *patch = patch_load(path, &error);
    free(path);
    if (!patch) {
        give_up(error.message);
    }
    return patch;
}

static void measure_agent(const AgentType *type, Subject yardstick, const char *folder)
{
    Patch *patch = patch_holding(type, folder);
    Subject alone = agent_subject(type), patched = alone;
    patched.recipe = patch_agent_type(patch);
    Timing timings[3];
    time_subjects(base_trial, (Subject[]){alone, patched, yardstick}, 3, timings);
    print_speed(type->name, timings[0], timings[2]);
    print_figure(type->name, "patch_ratio", timings[1].ns_per_sample / timings[0].ns_per_sample);
    patch_free(patch);

    print_figure(type->name, "worst_callback_percent", worst_percent(alone));
    measure_in_node(type);
}

/* ---- The engine without its agent ---- */

static void *create_nothing(const AgentType *type, const void *params, AgentFormat format,
                            Error *error)
{
    (void)type, (void)params, (void)format, (void)error;
    return allocate(1, 1);
}

/* The loop is closed and kept under 1, so that the trim has found it and tracks it. */
static void pass_on(void *state, const float *const *in, float *const *out, size_t count)
{
    (void)state;
    memcpy(out[0], in[0], count * sizeof(float));
}

static void measure_engine(Subject yardstick)
{
    const AgentType wire = {.mono = true,
                            .loop_gain_db = -6,
                            .create = create_nothing,
                            .destroy = free,
                            .process = pass_on};
    EngineConfig config = {.agent = &wire};
    params_init(ENGINE_PARAMS, &config);
    Timing timings[2];
    time_subjects(base_trial, (Subject[]){engine_subject(&config, SOUND_LOOPED), yardstick}, 2,
                  timings);
    print_speed("engine", timings[0], timings[1]);

    /* With no loop to find, it calls. */
    base_trial.warm_up_s = 0;
    print_figure("engine", "node_worst_callback_percent",
                 worst_percent(engine_subject(&config, SOUND_BUSY)));
}

static bool is_wanted(const char *row, char **rows)
{
    for (char **wanted = rows; *wanted; wanted++) {
        if (strcmp(*wanted, row) == 0) {
            return true;
        }
    }
    return !rows[0];
}

int main(int count, char **words)
{
    if (count < 4 || (base_trial.runs = strtoul(words[3], NULL, 10)) == 0) {
        give_up("run this through tests/bench/run");
    }
    char **rows = words + 4;
    Subject yardstick = yardstick_subject(words[1]);
    Timing timing;
    time_subjects(base_trial, &yardstick, 1, &timing);
    print_speed("yardstick", timing, timing);
    if (is_wanted("filter-bank", rows)) {
        Subject bank = {create_bank, process_bank, free, NULL, 1, 1, SOUND_BUSY};
        measure_filters("filter-bank", bank, yardstick);
    }
    for (size_t i = 0; registry_agent(i); i++) {
        if (is_wanted(registry_agent(i)->name, rows)) {
            measure_agent(registry_agent(i), yardstick, words[2]);
        }
    }
    if (is_wanted("engine", rows)) {
        measure_engine(yardstick);
    }
    return EXIT_SUCCESS;
}
