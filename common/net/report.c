#include "common/net/report.h"

#include <math.h>
#include <string.h>

const char *const NODE_STATE_NAMES[] = {"playing", "resting", "no-audio", "stopped", NULL};
const char *const REPORTED_LOOP_NAMES[] = {"unknown", "searching", "found", "broken", NULL};
const char *const SEVERITY_NAMES[] = {"info", "warning", "error", NULL};

const char *const TROUBLE_NAMES[TROUBLE_KIND_COUNT] = {
    [TROUBLE_BAD_CONFIG] = "bad-config",
    [TROUBLE_CONFIG_WARNING] = "config-warning",
    [TROUBLE_NO_CARD] = "no-card",
    [TROUBLE_MISSING_PORT] = "missing-port",
    [TROUBLE_MICROPHONE_BRIDGE] = "microphone-bridge",
    [TROUBLE_MIXER] = "mixer",
    [TROUBLE_MIXER_PUT_BACK] = "mixer-put-back",
    [TROUBLE_DEAD_MICROPHONE] = "dead-microphone",
    [TROUBLE_WIRED_LOOP] = "wired-loop",
    [TROUBLE_FOREIGN_HOWL] = "foreign-howl",
};

TroubleKind trouble_named(const char *name)
{
    TroubleKind kind = 0;
    while (kind < TROUBLE_KIND_COUNT && strcmp(TROUBLE_NAMES[kind], name) != 0) {
        kind++;
    }
    return kind;
}

Severity trouble_severity(TroubleKind kind)
{
    bool plays_on =
        kind == TROUBLE_CONFIG_WARNING || kind == TROUBLE_MIXER || kind == TROUBLE_MIXER_PUT_BACK;
    return plays_on ? SEVERITY_WARNING : SEVERITY_ERROR;
}

#define METER(field) #field, offsetof(Record, meters.field)
#define FIELD(field) #field, offsetof(Record, field)

const RecordField RECORD_FIELDS[RECORD_FIELD_COUNT] = {
    {METER(input_db), 0.01f, SUMMARY_MEAN, "Microphone level before the trim, dBFS"},
    {METER(input_peak_db), 0.01f, SUMMARY_MAX, "Microphone peak, dBFS"},
    {METER(output_db), 0.01f, SUMMARY_MEAN, "Speaker level, dBFS"},
    {METER(output_peak_db), 0.01f, SUMMARY_MAX, "Speaker peak, dBFS"},
    {METER(tone_hz), 0, SUMMARY_MEAN, "The speaker's main tone, Hz; 0 when none stands out"},
    {METER(input_gain_db), 0.01f, SUMMARY_MEAN, "Input trim, dB"},
    {METER(loop_gain_db), 0.01f, SUMMARY_MEAN, "Gain from speaker to microphone at its peak, dB"},
    {METER(limiter_db), 0.01f, SUMMARY_MAX, "The limiter's deepest reduction, dB"},
    {FIELD(xruns), 1, SUMMARY_SUM, "JACK xruns"},
    {FIELD(limited_samples), 0, SUMMARY_SUM, "Samples that the limiter turned down"},
    {FIELD(clipped_samples), 0, SUMMARY_SUM, "Microphone samples at full scale"},
    {FIELD(resets), 1, SUMMARY_SUM, "Resets of the agent after a NaN or an infinity"},
    {FIELD(dsp_load_percent), 0.01f, SUMMARY_MEAN, "The node's share of each period, percent"},
    {FIELD(worst_callback_ms), 0, SUMMARY_MAX, "The longest audio callback, ms"},
    {FIELD(memory_mb), 0.1f, SUMMARY_MAX, "The node's resident memory, MB"},
    {FIELD(temperature_c), 0.1f, SUMMARY_MAX, "CPU temperature, degrees Celsius"},
    {FIELD(undervoltage), 1, SUMMARY_MAX, "1 while the supply voltage is too low"},
    {FIELD(wifi_dbm), 1, SUMMARY_MEAN, "Wi-Fi signal, dBm"},
    {FIELD(peers), 1, SUMMARY_MEAN, "Peers that the node hears"},
    {FIELD(peer_loss_percent), 0.01f, SUMMARY_MAX, "The worst packet loss from a peer, percent"},
};

float record_get(const Record *record, size_t field)
{
    float value;
    memcpy(&value, (const char *)record + RECORD_FIELDS[field].offset, sizeof value);
    return value;
}

void record_set(Record *record, size_t field, float value)
{
    memcpy((char *)record + RECORD_FIELDS[field].offset, &value, sizeof value);
}

Record record_unknown(void)
{
    Record record = {.state = NODE_NO_AUDIO, .loop = REPORTED_LOOP_UNKNOWN};
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        record_set(&record, field, NAN);
    }
    return record;
}

NodeInfo node_info_unknown(void)
{
    return (NodeInfo){
        .x_m = NAN,
        .y_m = NAN,
        .z_m = NAN,
        .rate_hz = NAN,
        .period_samples = NAN,
        .ceiling_db = NAN,
        .realtime = NAN,
        .memory_locked = NAN,
        .jack_load_percent = NAN,
        .score_s = NAN,
        .score_length_s = NAN,
    };
}

bool readings_append(Readings *readings, const char *name, const char *unit, const float *values,
                     size_t count)
{
    if (readings->count == REPORT_MAX_VALUES || count > REPORT_MAX_VALUES - readings->value_count) {
        return false;
    }
    NamedReading *item = &readings->items[readings->count++];
    report_text(item->name, sizeof item->name, name);
    report_text(item->unit, sizeof item->unit, unit);
    item->first = readings->value_count;
    item->count = count;
    memcpy(readings->values + item->first, values, count * sizeof *values);
    readings->value_count += count;
    return true;
}

const NamedReading *readings_named(const Readings *readings, const char *name)
{
    for (size_t i = 0; i < readings->count; i++) {
        if (strcmp(readings->items[i].name, name) == 0) {
            return &readings->items[i];
        }
    }
    return NULL;
}

/* Returns the length of the UTF-8 character at `text`, or 0 when there is none. */
static size_t read_character(const uint8_t *text, uint32_t *code)
{
    static const uint32_t SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = text[0];
    if (text[0] < 0x80) {
        return 1;
    }
    if (text[0] < 0xC0 || text[0] >= 0xF8) {
        return 0;
    }
    size_t length = 2 + (text[0] >= 0xE0) + (text[0] >= 0xF0);
    *code &= 0x7Fu >> length;
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80) {
            return 0;
        }
        *code = *code << 6 | (text[i] & 0x3F);
    }
    /* Avahi and D-Bus also refuse the code points that Unicode sets aside as no characters. */
    bool reserved = (*code >= 0xD800 && *code <= 0xDFFF) || (*code >= 0xFDD0 && *code <= 0xFDEF) ||
                    (*code & 0xFFFE) == 0xFFFE;
    return *code >= SMALLEST[length] && *code <= 0x10FFFF && !reserved ? length : 0;
}

void report_text(char *field, size_t size, const char *text)
{
    size_t used = 0;
    while (text && *text) {
        uint32_t code;
        size_t length = read_character((const uint8_t *)text, &code);
        bool control = code < 0x20 || (code >= 0x7F && code < 0xA0);
        bool replaced = length == 0 || control;
        size_t written = replaced ? 1 : length;
        if (used + written >= size) {
            break;
        }
        if (replaced) {
            field[used] = length ? ' ' : '?';
        } else {
            memmove(field + used, text, length);
        }
        used += written;
        text += max_size(length, 1);
    }
    field[used] = '\0';
}
