#include "coordinator/status.h"

#include <errno.h>
#include <jansson.h>
#include <locale.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

#include "common/memory.h"
#include "common/net/report.h"

enum { TIMEOUT_S = 10 };

static char *request_for(const char *path, const char *password)
{
    char *credentials = string_format("shoal:%s", password ? password : "");
    size_t size = sodium_base64_ENCODED_LEN(strlen(credentials), sodium_base64_VARIANT_ORIGINAL);
    char *encoded = allocate(size, 1);
    sodium_bin2base64(encoded, size, (const unsigned char *)credentials, strlen(credentials),
                      sodium_base64_VARIANT_ORIGINAL);
    /* HTTP/1.0, so that the body comes in one piece. */
    char *request = string_format("GET %s HTTP/1.0\r\nHost: localhost\r\n"
                                  "Authorization: Basic %s\r\n\r\n",
                                  path, encoded);
    free(encoded);
    free(credentials);
    return request;
}

static json_t *read_answer(FILE *in, const char *where, Error *error)
{
    char line[1024] = "";
    bool accepted = fgets(line, sizeof line, in) && strstr(line, " 200 ");
    if (!accepted) {
        error_set(error, "%s: %s", where,
                  strstr(line, " 401 ") ? "needs its password; give --password-file"
                                        : "does not answer as a coordinator does");
        return NULL;
    }
    while (fgets(line, sizeof line, in) && strcmp(line, "\r\n") != 0) {
    }
    json_t *answer = json_loadf(in, 0, NULL);
    if (!answer) {
        error_set(error, "%s: the answer is cut short or is not JSON", where);
    }
    return answer;
}

static json_t *fetch(const Address *http, const char *path, const char *password, Error *error)
{
    AddressText where = address_show(http);
    int connection = socket(http->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct timeval timeout = {.tv_sec = TIMEOUT_S};
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    char *request = request_for(path, password);
    bool asked = connect(connection, &http->any, address_size(http)) == 0 &&
                 send(connection, request, strlen(request), MSG_NOSIGNAL) > 0;
    FILE *in = asked ? fdopen(connection, "r") : NULL;
    json_t *answer = NULL;
    if (in) {
        answer = read_answer(in, where.text, error);
        fclose(in);
    } else {
        error_set(error, "%s: no coordinator answers (%s); is it running, or at another --http?",
                  where.text, strerror(errno));
        close(connection);
    }
    free(request);
    return answer;
}

typedef struct {
    char text[TEXT_SIZE];
} Cell;

/* With no control characters, whoever wrote it. */
static Cell text_of(const json_t *object, const char *key)
{
    Cell cell;
    report_text(cell.text, sizeof cell.text, json_string_value(json_object_get(object, key)));
    return cell;
}

static const struct {
    const char *heading, *key;
    const char *unit; /* NULL for text */
} COLUMNS[] = {
    {"NODE", "name", NULL},         {"STATE", "state", NULL},
    {"AGENT", "agent", NULL},       {"ROOM", "room", NULL},
    {"IN", "input_db", " dB"},      {"OUT", "output_db", " dB"},
    {"TONE", "tone_hz", " Hz"},     {"LOAD", "dsp_load_percent", "%"},
    {"CPU", "temperature_c", " C"}, {"WI-FI", "wifi_dbm", " dBm"},
};

/* The heading when `node` is NULL. */
static Cell cell_of(const json_t *node, size_t column)
{
    Cell cell = {"-"};
    const json_t *value = json_object_get(node, COLUMNS[column].key);
    if (!node) {
        snprintf(cell.text, sizeof cell.text, "%s", COLUMNS[column].heading);
    } else if (json_is_number(value) && COLUMNS[column].unit) {
        snprintf(cell.text, sizeof cell.text, "%.0f%s", json_number_value(value),
                 COLUMNS[column].unit);
    } else if (json_string_length(value) > 0) {
        cell = text_of(node, COLUMNS[column].key);
    }
    return cell;
}

static int width_of(const Cell *cell)
{
    wchar_t letters[TEXT_SIZE];
    size_t count = mbstowcs(letters, cell->text, COUNT_OF(letters));
    int width = count < COUNT_OF(letters) ? wcswidth(letters, count) : -1;
    return width >= 0 ? width : (int)strlen(cell->text);
}

static const json_t *alerts_of(const json_t *subject)
{
    return json_object_get(subject, "alerts");
}

static bool is_troubled(const json_t *subject)
{
    return json_array_size(alerts_of(subject)) > 0;
}

static void print_row(const json_t *node, const int *widths)
{
    fputs(is_troubled(node) ? "!" : " ", stdout);
    for (size_t column = 0; column < COUNT_OF(COLUMNS); column++) {
        Cell cell = cell_of(node, column);
        int padding = widths[column] - width_of(&cell);
        bool number = COLUMNS[column].unit != NULL;
        printf("%*s%s%*s", (column ? 2 : 1) + (number ? padding : 0), "", cell.text,
               number ? 0 : padding, "");
    }
    putchar('\n');
}

/* Trouble first. */
static void print_table(const json_t *nodes)
{
    int widths[COUNT_OF(COLUMNS)] = {0};
    for (size_t column = 0; column < COUNT_OF(COLUMNS); column++) {
        /* The row past the last is NULL: the headings. */
        for (size_t row = 0; row <= json_array_size(nodes); row++) {
            Cell cell = cell_of(json_array_get(nodes, row), column);
            widths[column] = (int)max_size(widths[column], width_of(&cell));
        }
    }
    print_row(NULL, widths);
    for (int troubled = 1; troubled >= 0; troubled--) {
        for (size_t row = 0; row < json_array_size(nodes); row++) {
            if (is_troubled(json_array_get(nodes, row)) == troubled) {
                print_row(json_array_get(nodes, row), widths);
            }
        }
    }
}

static size_t print_alerts(const char *name, const json_t *subject)
{
    const json_t *alerts = alerts_of(subject);
    for (size_t i = 0; i < json_array_size(alerts); i++) {
        const json_t *alert = json_array_get(alerts, i);
        time_t since = (time_t)json_number_value(json_object_get(alert, "since"));
        struct tm local = {0};
        localtime_r(&since, &local);
        char when[32];
        strftime(when, sizeof when, "%F %R", &local);
        printf("\n%s: %s, since %s\n  %s\n  %s\n", name, text_of(alert, "title").text, when,
               text_of(alert, "text").text, text_of(alert, "check").text);
    }
    return json_array_size(alerts);
}

bool status_print(const Address *http, const char *password, bool *well, Error *error)
{
    json_t *status = fetch(http, "/api/status", password, error);
    json_t *nodes = status ? fetch(http, "/api/nodes", password, error) : NULL;
    if (!nodes) {
        json_decref(status);
        return false;
    }
    setlocale(LC_CTYPE, "C.UTF-8");
    size_t count = json_array_size(nodes);
    if (count > 0) {
        print_table(nodes);
    }
    size_t alerts = print_alerts("coordinator", status);
    for (size_t i = 0; i < count; i++) {
        const json_t *node = json_array_get(nodes, i);
        alerts += print_alerts(text_of(node, "name").text, node);
    }
    printf("%s%s: %zu node%s, %zu alert%s\n", count + alerts ? "\n" : "",
           text_of(status, "ensemble").text, count, count == 1 ? "" : "s", alerts,
           alerts == 1 ? "" : "s");
    *well = count > 0 && alerts == 0;
    json_decref(nodes);
    json_decref(status);
    return true;
}
