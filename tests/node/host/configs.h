/* Configs for the tests of shoal-node's parts, read from text the way the program reads them. */
#pragma once

#include "node/host/config/config.h"
#include "tests/support/check.h"

/* The text becomes the file node.ini. NULL if it is refused. */
static inline NodeConfig *try_config(const char *text, Error *error)
{
    return config_load(&(Options){.config_path = scratch_text("node.ini", text)}, 0, error);
}

static inline NodeConfig *good_config(const char *text)
{
    Error error;
    NodeConfig *config = try_config(text, &error);
    if (!config) {
        fail_msg("%s", error.message);
    }
    return config;
}

static inline void assert_refused(const char *text, const char *reason)
{
    Error error;
    assert_null(try_config(text, &error));
    assert_contains(error.message, reason);
}

/* Seconds since 1970 for a time such as "2027-03-28 00:59" in UTC. */
static inline time_t utc(const char *text)
{
    struct tm time = {0};
    assert_non_null(strptime(text, "%F %R", &time));
    return timegm(&time);
}

/* Berlin's rules: in 2027 the clocks go forward on 28 March and back on 31 October, at 01:00 UTC.
 */
#define BERLIN "CET-1CEST,M3.5.0,M10.5.0/3"
