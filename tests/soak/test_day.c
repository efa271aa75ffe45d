/* An engine, its telemetry and a coordinator, with their real threads, sockets and log, in one
 * process whose clock is the engine's sample count. */
#include <arpa/inet.h>
#include <glob.h>
#include <malloc.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/net/thread.h"
#include "coordinator/coordinator.h"
#include "node/host/telemetry/telemetry.h"
#include "tests/support/check.h"

/* The lowest rate makes a day take minutes. Nothing here allocates by the sample. */
enum { RATE = 8000, BLOCK = RATE / 10, MINUTE = 60, HOUR = 3600, ANSWER_SIZE = 1 << 16 };

static _Atomic double simulated_s = 1;

/* These stand in for common/clock.c, which the linker then leaves out. */
double clock_monotonic_s(void)
{
    return simulated_s;
}

double clock_wall_s(void)
{
    return 1.8e9 + simulated_s;
}

void clock_sleep(double seconds)
{
    usleep((useconds_t)(1e4 * seconds));
}

static struct {
    Settings *settings;
    CoordinatorConfig config;
    pthread_t thread;
    char address[32];
    uint16_t port; /* for both OSC and HTTP */
} office;

static struct {
    Settings *settings;
    EngineConfig config;
    Engine *engine;
    Telemetry *telemetry;
    float air[BLOCK];
    unsigned short random[3];
    int age_s;
} node;

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
}

static uint16_t free_port(void)
{
    struct sockaddr_in address = loopback(0);
    int probe = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(bind(probe, (struct sockaddr *)&address, sizeof address), 0);
    getsockname(probe, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    close(probe);
    return ntohs(address.sin_port);
}

static char answer[ANSWER_SIZE + 1];

/* Reads up to the end or ANSWER_SIZE, and hangs up. Without `whole`, it takes the first part only.
 */
static bool fetch(const char *route, bool whole)
{
    memset(answer, 0, sizeof answer);
    struct sockaddr_in address = loopback(office.port);
    int stream = socket(AF_INET, SOCK_STREAM, 0);
    bool good = connect(stream, (struct sockaddr *)&address, sizeof address) == 0 &&
                dprintf(stream, "GET %s HTTP/1.0\r\nHost: localhost\r\n\r\n", route) > 0 &&
                recv(stream, answer, whole ? ANSWER_SIZE : 16, MSG_WAITALL) >= 16 &&
                strncmp(answer + strlen("HTTP/1.1 "), "200", 3) == 0;
    close(stream);
    return good;
}

static void wait_for_route(const char *route, bool whole)
{
    for (int tries = 0; !fetch(route, whole); tries++) {
        assert_between(tries, 0, 3000);
        usleep(20000);
    }
}

static void *watch(void *unused)
{
    Error error;
    if (!coordinator_run(&office.config, false, &error)) {
        print_error("%s\n", error.message);
    }
    return unused;
}

static void open_office(const char *key_path)
{
    office.port = free_port();
    snprintf(office.address, sizeof office.address, "127.0.0.1:%u", office.port);
    char *text = string_format("db = day.db\nosc_port = %u\nhttp = %s\nkey_file = %s\n"
                               "discovery = false\n[alerts]\nlost_after = 600\n",
                               office.port, office.address, key_path);
    Error error;
    office.settings = settings_new();
    assert_true(settings_add_file(office.settings, scratch_text("office.ini", text),
                                  COORDINATOR_SECTION, &error));
    assert_true(coordinator_config_read(office.settings, &office.config, &error));
    free(text);
    office.thread = thread_start("office", watch, NULL);
    wait_for_route("/api/status", true);
}

static void start_node(const char *key_path)
{
    Error error;
    node.settings = settings_new();
    assert_true(
        engine_config_read(&node.config, node.settings, (const char *[]){"node", NULL}, &error));
    node.engine = engine_new(&node.config, RATE, 1, &error);
    assert_non_null(node.engine);

    Key key;
    Endpoint monitor;
    assert_true(key_read_file(key_path, &key, &error));
    assert_true(endpoint_parse(office.address, 0, &monitor, &error));
    TelemetryConfig config = {"north", "shoal", 1, &key, &monitor, 1, .info = node_info_unknown()};
    node.telemetry = telemetry_new(&config, &error);
    assert_non_null(node.telemetry);
}

/* The room is an echo of one block, and a little noise. */
static void play_block(void)
{
    for (size_t i = 0; i < BLOCK; i++) {
        node.air[i] = 0.5F * node.air[i] + 1e-3F * (float)(erand48(node.random) - 0.5);
    }
    engine_process(node.engine, (EngineBlock){(const float *[]){node.air}, (float *[]){node.air},
                                              .count = BLOCK});
    simulated_s = simulated_s + (double)BLOCK / RATE;

    float values[AGENT_MAX_READINGS];
    engine_read(node.engine, values);
    telemetry_sample(node.telemetry, &(TelemetrySample){.engine = engine_status(node.engine),
                                                        .readings = node.config.agent->readings,
                                                        .values = values});
}

static void look_at_dashboard(void)
{
    static const char *const ROUTES[] = {"/", "/api/nodes", "/metrics", "/api/events?limit=50",
                                         "/api/history?node=north&from=-10min"};
    for (size_t i = 0; i < COUNT_OF(ROUTES); i++) {
        wait_for_route(ROUTES[i], true);
    }
    wait_for_route("/api/live", false);
}

static long count_in_log(const char *query)
{
    sqlite3 *db = NULL;
    sqlite3_stmt *statement = NULL;
    sqlite3_open_v2(office.config.db, &db, SQLITE_OPEN_READONLY, NULL);
    sqlite3_prepare_v2(db, query, -1, &statement, NULL);
    long count = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : -1;
    sqlite3_finalize(statement);
    sqlite3_close(db);
    return count;
}

/* An event is logged at once, and not by the real clock. Waiting for it keeps the engine from
 * running away from the other threads on a loaded machine. */
static void keep_in_step(void)
{
    char text[32];
    snprintf(text, sizeof text, "tick %d.", node.age_s);
    telemetry_event(node.telemetry, SEVERITY_INFO, "tick", "%s", text);
    for (int tries = 0; !fetch("/api/events?limit=5", true) || !strstr(answer, text); tries++) {
        assert_between(tries, 0, 30000);
        usleep(2000);
        if (tries % 50 == 49) {
            play_block(); /* a lost packet is only repeated as time passes */
        }
    }
}

static void play_until(int end_s)
{
    while (node.age_s < end_s) {
        for (int i = 0; i < MINUTE * RATE / BLOCK; i++) {
            play_block();
        }
        node.age_s += MINUTE;
        keep_in_step();
        if (node.age_s % (2 * MINUTE) == 0) {
            look_at_dashboard();
        }
    }
}

typedef struct {
    double own_heap_kb, sqlite_kb, resident_kb;
    size_t descriptors, threads;
} Usage;

static size_t count_paths(const char *pattern)
{
    glob_t paths = {0};
    glob(pattern, GLOB_NOSORT, NULL, &paths);
    size_t count = paths.gl_pathc;
    globfree(&paths);
    return count;
}

static double resident_kb(void)
{
    char line[128];
    double kb = NAN;
    FILE *status = fopen("/proc/self/status", "re");
    assert_non_null(status);
    while (fgets(line, sizeof line, status)) {
        if (strncmp(line, "RssAnon:", 8) == 0) {
            kb = strtod(line + 8, NULL);
        }
    }
    fclose(status);
    return kb;
}

/* The least of many looks, since a request or a reading of the sensors may be under way. */
static Usage usage(void)
{
    Usage least = {INFINITY, INFINITY, INFINITY, SIZE_MAX, SIZE_MAX};
    for (int look = 0; look < 30; look++) {
        play_block();
        usleep(100000);
        struct mallinfo2 heap = mallinfo2();
        double heap_kb = (double)(heap.uordblks + heap.hblkhd) / 1024;
        double sqlite_kb = (double)sqlite3_memory_used() / 1024;
        least.own_heap_kb = fmin(least.own_heap_kb, heap_kb - sqlite_kb);
        least.sqlite_kb = fmin(least.sqlite_kb, sqlite_kb);
        least.resident_kb = fmin(least.resident_kb, resident_kb());
        least.descriptors = min_size(least.descriptors, count_paths("/proc/self/fd/*"));
        least.threads = min_size(least.threads, count_paths("/proc/self/task/*"));
    }
    print_message(
        "%5.1f h: heap %.0f kB, SQLite %.0f kB, resident %.0f kB, %zu descriptors, %zu threads\n",
        (double)node.age_s / HOUR, least.own_heap_kb, least.sqlite_kb, least.resident_kb,
        least.descriptors, least.threads);
    return least;
}

static void close_all(void)
{
    telemetry_free(node.telemetry);
    engine_free(node.engine);
    engine_config_free(&node.config);
    settings_free(node.settings);
    raise(SIGTERM);
    pthread_join(office.thread, NULL);
    settings_free(office.settings);
}

TEST(memory_and_descriptors_stay_flat_over_38_hours)
{
    Error error;
    const char *key_path = scratch_file("ensemble.key", NULL, 0);
    assert_true(key_create_file(key_path, &error));
    open_office(key_path);
    start_node(key_path);

    /* The node's journal takes six hours to fill, and one node takes about 25 to fill SQLite's
     * cache of 8 MB, so a short run can only judge descriptors. Seconds are dropped after 24. */
    bool whole_day = slow_tests_wanted();
    play_until(whole_day ? 7 * HOUR : 2 * MINUTE);
    Usage early = usage();
    play_until(whole_day ? 28 * HOUR : 0);
    Usage filled = whole_day ? usage() : early;
    play_until(whole_day ? 38 * HOUR : 10 * MINUTE);
    Usage late = usage();

    assert_between(late.descriptors, 0, early.descriptors);
    assert_between(late.threads, 0, early.threads);
    if (whole_day) {
        /* The smallest allocation, lost once a second, would be 3,500 kB. */
        assert_between(late.own_heap_kb - early.own_heap_kb, -INFINITY, 200);
        assert_between(late.sqlite_kb - filled.sqlite_kb, -INFINITY, 200);
        assert_between(late.resident_kb - filled.resident_kb, -INFINITY, 1000);
    }
    /* What a loaded machine has left as a backlog comes only as time passes. */
    const char *summed = "SELECT sum(seconds) FROM minutes";
    for (int blocks = 0; blocks < 30000 && count_in_log(summed) < node.age_s; blocks++) {
        play_block();
        usleep(2000);
    }
    assert_between(count_in_log(summed), node.age_s, simulated_s);
    assert_between(count_in_log("SELECT count(*) FROM seconds"), 1, 25 * HOUR);
    assert_int_equal(engine_status(node.engine).loop, LOOP_FOUND);
    close_all();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_and_descriptors_stay_flat_over_38_hours),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
