/* patch-render PATCH INPUTS OUTPUTS: plays a patch at 48 kHz from standard input to standard
 * output, both interleaved floats, without the engine's fades and safety stage around it. */
#include <stdlib.h>

#include "node/patch/patch.h"

static void stream(Agent *agent, AgentFormat format)
{
    float heard[AGENT_MAX_CHANNELS];
    float played[AGENT_MAX_CHANNELS];
    const float *in[AGENT_MAX_CHANNELS];
    float *out[AGENT_MAX_CHANNELS];
    for (size_t channel = 0; channel < AGENT_MAX_CHANNELS; channel++) {
        in[channel] = &heard[channel];
        out[channel] = &played[channel];
    }
    while (fread(heard, sizeof(float), format.inputs, stdin) == format.inputs) {
        agent_process(agent, in, out, 1);
        fwrite(played, sizeof(float), format.outputs, stdout);
    }
}

int main(int count, char **arguments)
{
    if (count != 4) {
        return EXIT_USAGE;
    }
    AgentFormat format = {48000, strtoul(arguments[2], NULL, 10), strtoul(arguments[3], NULL, 10),
                          .ceiling = 1};
    Error error;
    Patch *patch = patch_load(arguments[1], &error);
    Agent *agent = patch ? agent_new(patch_agent_type(patch), NULL, format, &error) : NULL;
    int status = agent ? EXIT_SUCCESS : EXIT_USAGE;
    if (agent) {
        stream(agent, format);
    } else {
        fprintf(stderr, "%s\n", error.message);
    }
    agent_free(agent);
    patch_free(patch);
    return status;
}
