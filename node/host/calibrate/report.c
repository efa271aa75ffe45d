#include "node/host/calibrate/report.h"

#include <string.h>

#include "node/host/calibrate/equipment_report.h"

#define WEAK_LOOP_DB (-30.0)
#define NOISY_ROOM_DB 30.0 /* between the noise and the node at its ceiling */
#define HISS_HZ 2000.0

/* What shoal-rehearse takes. It keeps 1 ms of a response's lead-in, and adds a block. */
#define KEPT_LEAD_S 0.001
#define LONGEST_LATENCY_MS 2000.0
enum { LONGEST_BLOCK = 8192 };

static double loop_gain_db(const Findings *findings)
{
    return tenths(findings->acoustics.loop_gain_db);
}

/* What moves the loop's gain with the level, or NULL. */
static const char *unsteady_gain(const Findings *findings)
{
    Overview equipment = findings_overview(findings);
    return equipment.automatic_gain ? "the automatic gain" : equipment.gate ? "the gate" : NULL;
}

static double reverberation_s(const Findings *findings)
{
    return unsteady_gain(findings) ? NAN : findings->acoustics.reverberation_s;
}

/* Why the reverberation time may be out, or nothing. */
static const char *decay_remark(const Findings *findings)
{
    if (findings->acoustics.range_db < SHORT_DECAY_DB) {
        return " (rough: the noise hides most of the decay)";
    }
    return findings_overview(findings).ticks ? " (rough: the ticks lengthen it)" : "";
}

static void print_figures(const Findings *findings, FILE *out)
{
    const Acoustics *room = &findings->acoustics;
    fprintf(out, "Loop delay            %.1f ms (%zu samples; JACK's period is %u)\n",
            1000 * (double)room->onset / findings->rate_hz, room->onset, findings->period);
    fprintf(out, "Loop gain             %.1f dB\n", loop_gain_db(findings));
    fprintf(out, "Gain before feedback  %.1f dB\n", tenths(-loop_gain_db(findings)));
    if (isnan(reverberation_s(findings))) {
        fprintf(out, "Reverberation time    unknown: %s hides the decay\n",
                unsteady_gain(findings) ? unsteady_gain(findings) : "the noise");
    } else {
        fprintf(out, "Reverberation time    %.2f s%s\n", room->reverberation_s,
                decay_remark(findings));
    }
    fputs("Main resonances      ", out);
    if (room->resonance_count == 0) {
        fputs(" unknown: the noise hides them", out);
    }
    for (size_t i = 0; i < room->resonance_count; i++) {
        fprintf(out, "%s %.0f Hz (%.1f dB)", i > 0 ? "," : "", room->resonances[i].frequency_hz,
                tenths(room->resonances[i].gain_db));
    }
    fprintf(out, "\nNoise level           %.1f dBFS\n", findings->noise.level_db);
    fprintf(out, "Noise centroid        %.0f Hz\n", findings->noise.centroid_hz);
}

static void print_advice(const Findings *findings, const EngineConfig *config, FILE *out)
{
    double loudest_db = config->ceiling + loop_gain_db(findings);
    if (!findings->confirmed) {
        fputs("\nNo two sweeps agreed, so these figures are rough. Try again while the room is "
              "quiet and still.\n",
              out);
    }
    if (unsteady_gain(findings)) {
        fprintf(out,
                "\nThe loop gain and the noise level are rough, because %s changes them with\nthe "
                "level. Calibrate again once it is off.\n",
                unsteady_gain(findings));
    } else if (findings->acoustics.noisy) {
        fputs("\nThe loop gain is rough, because the noise could hide or move its peak. Try again "
              "when the room\nis quieter, or with the microphone closer.\n",
              out);
    }
    if (loudest_db > 0) {
        fprintf(out,
                "\nA tone at the ceiling would clip the microphone. Turn its gain down by %.0f dB "
                "or more.\n",
                ceil(loudest_db));
    }
    if (loop_gain_db(findings) < WEAK_LOOP_DB) {
        fputs(
            "\nThe microphone hears little of the speaker. Turn its gain up, or move it closer.\n",
            out);
    }
    if (loudest_db - findings->noise.level_db < NOISY_ROOM_DB) {
        fputs("\nThe noise is near the node's own level, so the node will mostly amplify it. Move "
              "the microphone\ntowards the speaker and away from fans.\n",
              out);
    }
}

static void print_settings(const Findings *findings, const EngineConfig *config, FILE *out)
{
    fputs("\nSuggested settings\n\n[node]\n", out);
    if (unsteady_gain(findings) || findings_overview(findings).standby) {
        fputs("# A number would not open a gate, wake a speaker or follow a gain that moves.\n"
              "input_gain = auto\n",
              out);
    } else if (!isnan(config->agent->loop_gain_db)) {
        fprintf(out, "# The working point of %s. Unlike auto, a number needs no probe noise.\n",
                config->agent->name);
        fprintf(out, "input_gain = %.1f\n",
                clamp(config->agent->loop_gain_db - loop_gain_db(findings), -60, 60));
    }
    /* Any other agent would refuse these keys. */
    const char *mark = params_find(config->agent->params, "var2") ? "" : "# ";
    double centroid_hz = findings->noise.centroid_hz, time_s = reverberation_s(findings);
    fprintf(out, "# For ecosystemics.%s\n",
            centroid_hz > HISS_HZ ? " This noise is hiss, so var2 = auto will sound darker." : "");
    if (centroid_hz > 0) {
        fprintf(out, "%svar2 = %.0f\n", mark, clamp(centroid_hz, 1, 10000));
    }
    if (!isnan(time_s)) {
        fprintf(out, "%svar3 = %.2f\n", mark, time_s / (time_s + 1));
    }
}

static void print_rehearsal(const Findings *findings, const char *response_path, FILE *out)
{
    double block = (double)findings->acoustics.onset - floor(KEPT_LEAD_S * findings->rate_hz);
    const char *quote = strpbrk(response_path, " ()&;") ? "'" : "";
    fprintf(out,
            "\nThe impulse response is saved. To go on in this room elsewhere:\n\n"
            "shoal-rehearse --ir %s%s%s --loop-gain %.1f --noise %.0f --rate %.0f ",
            quote, response_path, quote, loop_gain_db(findings), findings->noise.level_db,
            findings->rate_hz);
    if (block > LONGEST_BLOCK) {
        fprintf(out, "--set speaker_latency=%.0f ",
                fmin(LONGEST_LATENCY_MS, 1000 * (block - findings->period) / findings->rate_hz));
        block = findings->period;
    }
    fprintf(out, "--block %.0f --out take\n", fmax(block, 1));
}

void report_print(const Findings *findings, const EngineConfig *config, const char *response_path,
                  FILE *out)
{
    print_figures(findings, out);
    equipment_report_print(findings, out);
    print_advice(findings, config, out);
    print_settings(findings, config, out);
    if (response_path) {
        print_rehearsal(findings, response_path, out);
    }
}
