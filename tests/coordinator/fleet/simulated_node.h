/* A fleet that hears one node, on a simulated clock. */
#pragma once

#include <string.h>

#include "coordinator/fleet/fleet.h"
#include "tests/support/check.h"

static FleetConfig fleet_config;
static AlertConfig alert_config;
static Fleet *fleet;
static Now now;
static Packet packet; /* the next that the node sends */
static Record *const record = &packet.records[0];
static char told[4096]; /* "+heat -heat rebooted " */
static LogEvent last_opened, last_closed;

static inline void on_event(void *context, const LogEvent *event)
{
    (void)context;
    static const char *const SIGNS[] = {"", "+", "-"};
    size_t used = strlen(told);
    snprintf(told + used, sizeof told - used, "%s%s ", SIGNS[event->alert], event->kind);
    if (event->alert != ALERT_UNCHANGED) {
        *(event->alert == ALERT_OPENED ? &last_opened : &last_closed) = *event;
    }
}

static inline void on_node(void *context, const KnownNode *node)
{
    (void)context;
    assert_true(node->id != 0);
}

static inline int set_up(void **state)
{
    (void)state;
    fleet_config = (FleetConfig){.max_nodes = 4, .forget_after = 1};
    params_init(ALERT_PARAMS, &alert_config);
    fleet = fleet_new(&fleet_config, &alert_config, (FleetListener){on_event, on_node, NULL});
    now = (Now){1000, 2e9};
    told[0] = '\0';
    packet = (Packet){.header = {.node = 7, .run = 1, .name = "door"},
                      .has_info = true,
                      .info = {.agent = "lar", .boot = 1},
                      .record_count = 1};
    *record = record_unknown();
    record->state = NODE_PLAYING;
    record->meters.input_db = -40;
    record->meters.output_db = -20;
    return 0;
}

static inline int tear_down(void **state)
{
    (void)state;
    fleet_free(fleet);
    return 0;
}

static inline void wait_s(int seconds)
{
    for (int i = 0; i < seconds; i++) {
        now.monotonic_s++;
        now.wall_s++;
        packet.header.uptime_s++;
        fleet_tick(fleet, now);
    }
}

static inline void hear(const Packet *heard)
{
    Session *session = fleet_session(fleet, heard->header.node, now);
    assert_non_null(session);
    session_admit(session, &heard->header, false, now.monotonic_s);
    fleet_hear(fleet, heard, &(Address){.v4.sin_family = AF_INET}, now);
}

static inline void play_s(int seconds)
{
    for (int i = 0; i < seconds; i++) {
        record->sequence++;
        record->uptime_s = packet.header.uptime_s;
        packet.header.counter++;
        hear(&packet);
        wait_s(1);
    }
}

static inline void restart(void)
{
    packet.header.run++;
    packet.header.uptime_s = 0;
    record->sequence = 0;
}

static inline const char *state_of(Id id)
{
    NodeStatus status;
    return fleet_copy(fleet, id, &status, NULL) && status.listed ? node_state_name(&status) : "";
}

/* What has been logged since the last look. */
#define assert_told(expected)            \
    assert_string_equal(told, expected); \
    told[0] = '\0'

#define FLEET_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
