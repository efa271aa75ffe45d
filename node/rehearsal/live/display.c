#include "node/rehearsal/live/display.h"

#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/clock.h"
#include "node/rehearsal/pitch.h"
#include "node/rehearsal/progress.h"

enum { BAR_CELLS = 30, USUAL_ROWS = 24 };
#define BAR_RANGE_DB 60.0
#define REDRAW_S 0.1
#define LINE_S 1.0

Display display_start(const Scene *scene)
{
    Display display = {.scene = scene};
    struct winsize window;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0) {
        display.terminal_rows = window.ws_row > 0 ? window.ws_row : USUAL_ROWS;
    }
    return display;
}

static void print_sound(const Snapshot *snapshot, bool connected)
{
    float level_db = snapshot->meters[METER_OUTPUT], tone_hz = snapshot->meters[METER_TONE];
    if (level_db < -99) {
        printf("%-20s", connected ? "silent" : "not connected");
    } else if (tone_hz > 0) {
        printf("%3.0f dB %5.0f Hz %-4s", level_db, tone_hz,
               note_name(nearest_semitone(tone_hz)).text);
    } else {
        printf("%3.0f dB %-13s", level_db, " no tone");
    }
}

static void print_bar(float level_db)
{
    int lit = (int)(BAR_CELLS * clamp(1 + level_db / BAR_RANGE_DB, 0, 1));
    for (int cell = 0; cell < BAR_CELLS; cell++) {
        fputs(cell < lit ? "█" : "·", stdout);
    }
}

static void draw_table(Display *display, const Snapshot *snapshots, const bool *connected)
{
    const Scene *scene = display->scene;
    size_t name_width = 0;
    for (size_t i = 0; i < scene->node_count; i++) {
        name_width = max_size(name_width, strlen(scene->nodes[i].name));
    }
    if (display->rows_drawn > 0) {
        printf("\r\033[%zuA", display->rows_drawn);
    }
    printf("%s   Ctrl-C ends it\033[K\n",
           clock_text(floor((double)snapshots->tick / SNAPSHOTS_PER_S)).text);
    size_t shown = min_size(scene->node_count, max_size(display->terminal_rows, 3) - 2);
    for (size_t i = 0; i < shown; i++) {
        printf("%-*.24s ", (int)min_size(name_width, 24), scene->nodes[i].name);
        print_bar(snapshots[i].meters[METER_OUTPUT]);
        putchar(' ');
        print_sound(&snapshots[i], connected[i]);
        puts("\033[K");
    }
    display->rows_drawn = shown + 1;
}

static void print_line(const Scene *scene, const Snapshot *snapshots, const bool *connected)
{
    printf("%s", clock_text(floor((double)snapshots->tick / SNAPSHOTS_PER_S)).text);
    for (size_t i = 0; i < scene->node_count; i++) {
        printf(" | %s ", scene->nodes[i].name);
        print_sound(&snapshots[i], connected[i]);
    }
    putchar('\n');
}

void display_update(Display *display, const Snapshot *snapshots, const bool *connected)
{
    double now = clock_monotonic_s();
    if (now < display->due_at) {
        return;
    }
    if (display->terminal_rows > 0) {
        draw_table(display, snapshots, connected);
    } else {
        print_line(display->scene, snapshots, connected);
    }
    fflush(stdout);
    display->due_at = now + (display->terminal_rows > 0 ? REDRAW_S : LINE_S);
}
