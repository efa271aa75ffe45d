#include "node/host/status_file.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"

/* Longer than a boot takes to find its card and its address, so that most boots write nothing. */
static const double SETTLE_S = 20;

/* A fault that comes and goes for months must not wear the card out. */
static const double WRITE_COST_S = 3600, FREE_WRITES = 10;

/* IPv6 addresses change by the day, so they are given only for want of any other. */
static bool print_addresses(FILE *out, const struct ifaddrs *all, int family)
{
    bool found = false;
    for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
        char text[NI_MAXHOST];
        if (each->ifa_addr && each->ifa_addr->sa_family == family &&
            (each->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING &&
            getnameinfo(each->ifa_addr, sizeof(struct sockaddr_in6), text, sizeof text, NULL, 0,
                        NI_NUMERICHOST) == 0) {
            fprintf(out, "%s%s (%s)", found ? ", " : "", text, each->ifa_name);
            found = true;
        }
    }
    return found;
}

static void print_network(FILE *out)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    fprintf(out, "Host:    %s\nAddress: ", host);
    struct ifaddrs *all = NULL;
    getifaddrs(&all);
    if (!print_addresses(out, all, AF_INET) && !print_addresses(out, all, AF_INET6)) {
        fputs("none, so it is on no network", out);
    }
    freeifaddrs(all);
    fputc('\n', out);
}

static void print_troubles(FILE *out, Telemetry *telemetry, NodeState state)
{
    TroubleList troubles = telemetry_troubles(telemetry);
    for (size_t i = 0; i < troubles.count; i++) {
        fprintf(out, "Wrong:   %s\n", troubles.items[i].text);
    }
    if (troubles.count == 0) {
        fprintf(out, "Wrong:   %s\n",
                state == NODE_NO_AUDIO ? "there is no sound, since JACK is not running"
                                       : "nothing");
    }
}

/* It has no time and no state of play in it, which would change every day. */
static void compose(char *text, const NodeConfig *config, Telemetry *telemetry, NodeState state)
{
    FILE *out = fmemopen(text, STATUS_FILE_SIZE, "w");
    if (!out) {
        return;
    }
    CardList cards = cards_list(CARDS_FOLDER);
    ConfigFile file = config_file_of_system();
    fputs("Shoal " SHOAL_VERSION " wrote this when it last changed. Editing it does nothing.\n\n",
          out);
    fprintf(out, "Name:    %s\n", config->name);
    print_network(out);
    fprintf(out, "Config:  %s\n", *file.path ? file.path : "none");
    fprintf(out, "Cards:   %s\n", cards_show(&cards).message);
    print_troubles(out, telemetry, state);
    fclose(out);
}

bool status_file_is_due(StatusFile *file, const char *text, double now_s)
{
    if (strcmp(text, file->offered) == 0) {
        file->differs_since_s = 0;
        return false;
    }
    if (file->differs_since_s == 0) {
        file->differs_since_s = now_s;
    }
    if (now_s - file->differs_since_s < SETTLE_S ||
        file->rested_s - now_s > FREE_WRITES * WRITE_COST_S) {
        return false;
    }
    file->rested_s = fmax(file->rested_s, now_s) + WRITE_COST_S;
    file->differs_since_s = 0;
    snprintf(file->offered, sizeof file->offered, "%s", text);
    return true;
}

void status_file_update(StatusFile *file, const NodeConfig *config, Telemetry *telemetry,
                        NodeState state)
{
    const char *folder = getenv("RUNTIME_DIRECTORY");
    if (!folder) {
        return;
    }
    char text[STATUS_FILE_SIZE] = "";
    compose(text, config, telemetry, state);
    if (status_file_is_due(file, text, clock_monotonic_s())) {
        char *draft = string_format("%s/status.new", folder);
        char *path = string_format("%s/status.txt", folder);
        FILE *out = fopen(draft, "we");
        if (out) {
            fputs(text, out);
            if (fclose(out) == 0) {
                rename(draft, path);
            }
        }
        free(draft);
        free(path);
    }
}
