#include "node/host/calibrate/equipment_report.h"

#include <math.h>

#define LONG_TRIP_S 0.1
#define LOOPBACK_DB (-15.0)
#define HARMLESS_DB (-70.0) /* hum and crosstalk under this need no mending */

static void label(const char *name, FILE *out)
{
    fprintf(out, "  %-20s", name);
}

static void advise(const char *advice, FILE *out)
{
    fprintf(out, "    %s\n", advice);
}

/* Prints the whole line unless the fault is there, and then returns true for the caller to go on.
 */
static bool begin(const char *name, Verdict verdict, FILE *out)
{
    label(name, out);
    if (verdict != PRESENT) {
        fputs(verdict == ABSENT ? "none\n" : "unknown: too few of the chord's steps were heard\n",
              out);
    }
    return verdict == PRESENT;
}

static void print_path(const Findings *findings, const Path *path, const char *advice, FILE *out)
{
    label("Round trip", out);
    if (!path->heard) {
        fputs("unknown: nothing is heard through the air\n", out);
        advise(advice, out);
        return;
    }
    double trip_s = (double)path->round_trip / findings->rate_hz;
    fprintf(out, "%.1f ms, at a loop gain of %.1f dB\n", 1000 * trip_s, tenths(path->gain_db));
    if (trip_s > LONG_TRIP_S) {
        advise(
            "That is long, so tones will build slowly. Use a wired speaker, or a shorter period.",
            out);
    }
}

static void print_dc(double dc, FILE *out)
{
    if (begin("DC offset", dc != 0 ? PRESENT : ABSENT, out)) {
        fprintf(out, "%+.3f of full scale\n", dc);
        advise("The node removes it, but it costs headroom. Turn the card's high-pass filter on.",
               out);
    }
}

static void print_hum(const Hum *hum, FILE *out)
{
    if (!begin("Hum", hum->mains_hz > 0 ? PRESENT : ABSENT, out)) {
        return;
    }
    int harmonics = 0;
    for (int k = 2; k <= HUM_HARMONICS; k++) {
        harmonics += hum->has[k];
    }
    fprintf(out, "%d Hz%s, %.1f dBFS\n", hum->mains_hz < 55 ? 50 : 60,
            harmonics > 0 ? " with harmonics" : "", hum->level_db);
    if (hum->level_db > HARMLESS_DB) {
        advise("Power the node and the speaker from one socket, keep the microphone's cable from\n"
               "    mains leads, or fit an audio isolating transformer. Never lift a mains earth.",
               out);
    }
}

static void print_ticks(const Ticks *ticks, FILE *out)
{
    if (begin("Ticking", ticks->count >= LEAST_TICKS ? PRESENT : ABSENT, out)) {
        fprintf(out, "%.1f a second, up to %.0f dBFS\n", ticks->rate_hz, ticks->peak_db);
        advise("Unless you hear it in the room, try another power supply or a powered USB hub.",
               out);
    }
}

static void print_dynamics(const Dynamics *dynamics, FILE *out)
{
    if (begin("Gating", dynamics->gate, out)) {
        fputs("soft sound is cut off\n", out);
        advise(
            dynamics->gate_moves_noise
                ? "Turn off the microphone's noise gate or noise suppression."
                : "Turn off the noise gate or noise suppression, in the microphone or the speaker.",
            out);
    }
    if (begin("Automatic gain", dynamics->automatic_gain, out)) {
        fprintf(out, "loud sound gets %.0f dB less gain than soft\n", dynamics->squeeze_db);
        advise("Turn it off in alsamixer or on the microphone. If there is none, a limiter or an\n"
               "    overload does this: turn the speaker or the microphone down.",
               out);
    }
    if (begin("Speaker standby", dynamics->standby, out)) {
        fprintf(out, "it slept through %.0f dBFS, and louder sound woke it\n", dynamics->waking_db);
        advise("Turn off the speaker's automatic standby, or the node must call to wake it.", out);
    }
    if (begin("Clock drift", dynamics->drift, out)) {
        fprintf(out, "%+.0f ppm, so the round trip keeps changing\n", dynamics->drift_ppm);
        advise("Unless something was moving, there are two clocks. One card for both holds tones\n"
               "    steadier.",
               out);
    }
}

static void print_crosstalk(const Findings *findings, const Path *path, FILE *out)
{
    const Crosstalk *wire = &path->crosstalk;
    if (!begin("Crosstalk", wire->found ? PRESENT : ABSENT, out)) {
        return;
    }
    bool loopback = wire->gain_db > LOOPBACK_DB;
    fprintf(out, "%s%.1f dB after %.1f ms%s\n", loopback ? "a loopback, " : "",
            tenths(wire->gain_db), 1000 * (double)wire->delay / findings->rate_hz,
            wire->alone ? ", and no room" : "");
    if (loopback) {
        advise("This input carries the card's own output. Choose the microphone as the capture\n"
               "    source in alsamixer, and check the connections (jack_lsp -c).",
               out);
    } else if (wire->gain_db > HARMLESS_DB) {
        advise(
            "The output leaks into this input, and the node can feed back through the wire. Keep\n"
            "    the two cables apart, and bring the microphone nearer the speaker to outweigh it.",
            out);
    }
}

void equipment_report_print(const Findings *findings, FILE *out)
{
    for (size_t channel = 0; channel < findings->inputs; channel++) {
        const Microphone *microphone = &findings->microphones[channel];
        fprintf(out, "\nMicrophone %zu (in_%zu)\n", channel + 1, channel + 1);
        print_path(findings, &microphone->path,
                   "Check that the speaker is on, and this microphone's cable, power and gain.",
                   out);
        print_dc(microphone->dc, out);
        print_hum(&microphone->hum, out);
        print_ticks(&microphone->ticks, out);
        print_dynamics(&microphone->dynamics, out);
        print_crosstalk(findings, &microphone->path, out);
    }
    for (size_t channel = 0; channel < findings->outputs; channel++) {
        fprintf(out, "\nSpeaker %zu (out_%zu)\n", channel + 1, channel + 1);
        print_path(
            findings, &findings->speakers[channel],
            "Check this speaker's power, cable and volume, and its connection (jack_lsp -c).", out);
    }
}
