/* The two agents that remember many seconds of sound keep to their budgets. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "node/agents/ecosystemics/score.h"
#include "node/agents/registry.h"
#include "tests/support/check.h"

static double resident_megabytes(void)
{
    char line[128];
    FILE *file = fopen("/proc/self/statm", "r");
    assert_non_null(file);
    assert_non_null(fgets(line, sizeof line, file));
    fclose(file);
    char *after_size;
    (void)strtol(line, &after_size, 10);
    return strtod(after_size, NULL) * (double)sysconf(_SC_PAGESIZE) / 1e6;
}

/* The agents are freed only at the end, so that none can reuse another's pages. */
static Agent *agents[3];
static size_t agent_count;

static double megabytes_of(const char *name, const void *params)
{
    Error error;
    const AgentType *type = registry_find(name, &error);
    double before = resident_megabytes();
    agents[agent_count++] =
        agent_new(type, params, (AgentFormat){48000, type->inputs, type->outputs, 0.5F, 1}, &error);
    double size = resident_megabytes() - before;
    print_message("%s: %.1f MB\n", name, size);
    return size;
}

TEST(ecosystemics_takes_at_most_40_megabytes_and_less_with_a_shorter_memory)
{
    assert_between(megabytes_of("ecosystemics", NULL), 10, 40);
    EcosystemicsParams small = {.var1 = 2, .var2 = 100, .var4 = 20};
    assert_between(megabytes_of("ecosystemics", &small), 1, 12);
}

TEST(riti_takes_at_most_16_megabytes)
{
    assert_between(megabytes_of("riti", NULL), 5, 16);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ecosystemics_takes_at_most_40_megabytes_and_less_with_a_shorter_memory),
        cmocka_unit_test(riti_takes_at_most_16_megabytes),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    for (size_t i = 0; i < agent_count; i++) {
        agent_free(agents[i]);
    }
    return failures;
}
