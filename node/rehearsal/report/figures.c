#include "node/rehearsal/report/figures.h"

#include "node/rehearsal/report/html.h"
#include "node/rehearsal/report/report.h"

static void write_cell(FILE *out, double value, int decimals, const char *unit)
{
    if (isnan(value)) {
        fputs("<td>–</td>", out);
    } else {
        fprintf(out, "<td>%.*f%s</td>", decimals, fabs(value) < 0.005 ? 0 : value, unit);
    }
}

static void write_variety_row(FILE *out, const Digest *digest, size_t index, int speaker)
{
    const SceneNode *node = &digest->scene->nodes[index];
    fprintf(out, "<tr><td class=\"words\"><span class=\"dot c%zu\"></span><a href=\"#node-%zu\">",
            html_colour(index), index + 1);
    html_wrap(out, "", node->name, "</a>");
    if (node->engine.outputs > 1) {
        fprintf(out, " speaker %d", speaker + 1);
    }
    html_wrap(out, "</td><td class=\"words\">", digest->live ? "–" : report_played_by(node),
              "</td>");
    VarietyFigures figures = variety_figures(digest->nodes[index].variety[speaker]);
    write_cell(out, digest->nodes[index].loop_gain_db, 1, " dB");
    write_cell(out, figures.first_tone_s, 1, " s");
    write_cell(out, 100 * figures.sounding_share, 0, "%");
    write_cell(out, (double)figures.tones, 0, "");
    write_cell(out, figures.longest_tone_s, 1, " s");
    write_cell(out, 100 * figures.top_tone_share, 0, "%");
    write_cell(out, figures.peak_db, 1, " dB");
    write_cell(out, 100 * digest_limiter_share(digest, index), 0, "%");
    fputs("</tr>\n", out);
}

static void write_variety(FILE *out, const Digest *digest)
{
    fputs("<h2>Variety</h2>\n<div class=\"wide\"><table>\n<tr><th class=\"words\">Node</th>"
          "<th class=\"words\">Plays</th><th>Loop gain</th><th>First tone</th><th>Sounding</th>"
          "<th>Tones</th><th>Longest tone</th><th>Top tone's share</th><th>Peak</th>"
          "<th>Limiter</th></tr>\n",
          out);
    for (size_t i = 0; i < digest->scene->node_count; i++) {
        for (int speaker = 0; speaker < digest->scene->nodes[i].engine.outputs; speaker++) {
            write_variety_row(out, digest, i, speaker);
        }
    }
    fputs(
        "</table></div>\n<p class=\"note\">Each half second <i>sounds</i> if one pitch stands out "
        "in it, and its <i>tone</i> is the nearest semitone. <i>Tones</i> counts those heard for a "
        "second or more. A lively node has many, none of them long and none with a large share. "
        "<i>Limiter</i> is the share of the time that the sound was turned down to stay under the "
        "ceiling.</p>\n",
        out);
}

static void write_form_row(FILE *out, const char *name, const Form *form)
{
    FormFigures figures = form_figures(form);
    html_wrap(out, "<tr><td class=\"words\">", name, "</td>");
    write_cell(out, figures.voices, 0, "");
    write_cell(out, figures.held_s, 1, " s");
    write_cell(out, (double)figures.pitches, 0, "");
    write_cell(out, 100 * figures.sounding, 0, "%");
    write_cell(out, figures.range_db, 1, " dB");
    write_cell(out, 100 * figures.shrill, 0, "%");
    write_cell(out, figures.change, 2, "");
    fputs("</tr>\n", out);
}

static void write_form(FILE *out, const Digest *digest)
{
    fputs("<h2>Form</h2>\n", out);
    if (!form_figures(digest->listener_form).known) {
        fputs("<p class=\"note\">It takes a minute or more to tell.</p>\n", out);
        return;
    }
    fputs("<div class=\"wide\"><table>\n<tr><th class=\"words\">Heard at</th><th>Voices</th>"
          "<th>Held</th><th>Pitches</th><th>Sounding</th><th>Range</th><th>Shrill</th>"
          "<th>Change</th></tr>\n",
          out);
    write_form_row(out, "the listener", digest->listener_form);
    for (size_t i = 0; i < digest->scene->node_count; i++) {
        write_form_row(out, digest->scene->nodes[i].name, digest->nodes[i].form);
    }
    fputs("</table></div>\n<p class=\"note\">These follow every tone, after the first 30 s, at the "
          "listener's left ear and each node's first speaker. <i>Voices</i> is how many usually "
          "sound at once, and <i>held</i> the longest that one lasts. <i>Range</i> is from the "
          "quiet passages to the loud ones, and <i>shrill</i> the share above 4 kHz. <i>Change</i> "
          "is 0 if each half-minute has the tones of the last, and 1 if it has none of them.</p>\n",
          out);
}

void figures_write(FILE *out, const Digest *digest)
{
    write_variety(out, digest);
    write_form(out, digest);
}
