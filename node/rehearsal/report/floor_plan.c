#include "node/rehearsal/report/floor_plan.h"

#include <string.h>

#include "node/rehearsal/progress.h"
#include "node/rehearsal/report/html.h"
#include "node/rehearsal/scene/geometry.h"

/* In pixels. */
enum { MAX_WIDTH = 640, MAX_HEIGHT = 420, MARGIN = 52, TOP_MARGIN = 24, GRID_SPACING = 45 };
enum { LABEL_WIDTH = 64, LABEL_HEIGHT = 14, MAX_LABELS = 128, TIMES_PER_LABEL = 3 };

typedef struct {
    FILE *out;
    const Scene *scene;
    size_t room;
    bool modelled;
    Point low, high; /* metres */
    double scale;    /* pixels in a metre */
} Plan;

static double lane_next_time(const Lane *lane, double time_s)
{
    for (size_t i = 0; i < lane->count; i++) {
        if (lane->knots[i].time_s > time_s) {
            return lane->knots[i].time_s;
        }
    }
    return INFINITY;
}

double track_next_stop(const Track *track, double time_s)
{
    double next = fmin(lane_next_time(&track->x, time_s), lane_next_time(&track->y, time_s));
    const Cue *past = track_cue(track, time_s);
    const Cue *cue = past ? past + 1 : track->cues;
    return track->cue_count > 0 && cue < track->cues + track->cue_count ? fmin(next, cue->time_s)
                                                                        : next;
}

static bool has_route(const Place *place)
{
    return place->track && place->track->x.count > 0;
}

/* In a room with no coordinates, nodes stand in a ring. */
static Point node_position(const Plan *plan, size_t node)
{
    const Place *place = &plan->scene->nodes[node].place;
    if (!isnan(place->position.x)) {
        return place->position;
    }
    if (has_route(place)) {
        return track_position(place->track, 0);
    }
    return point_toward((Point){0}, 2 * M_PI * (double)node / (double)plan->scene->node_count, 1);
}

static bool shows(const Plan *plan, size_t room)
{
    return scene_on_one_plan(plan->scene, plan->room, room);
}

static void include_point(Plan *plan, Point point, double margin)
{
    plan->low =
        (Point){fmin(plan->low.x, point.x - margin), fmin(plan->low.y, point.y - margin), 0};
    plan->high =
        (Point){fmax(plan->high.x, point.x + margin), fmax(plan->high.y, point.y + margin), 0};
}

static void include_route(Plan *plan, const Place *place)
{
    for (size_t i = 0; has_route(place) && i < place->track->x.count; i++) {
        include_point(plan, (Point){place->track->x.knots[i].value, NAN, 0}, 1);
    }
    for (size_t i = 0; has_route(place) && i < place->track->y.count; i++) {
        include_point(plan, (Point){NAN, place->track->y.knots[i].value, 0}, 1);
    }
}

static Plan plan_make(FILE *out, const Scene *scene, size_t room)
{
    Plan plan = {out, scene, room, false, {INFINITY, INFINITY, 0}, {-INFINITY, -INFINITY, 0}, 0};
    plan.modelled = room < scene->room_count && !scene->rooms[room].measured;
    for (size_t i = 0; plan.modelled && i < scene->room_count; i++) {
        const Shoebox *box = &scene->rooms[i].box;
        if (shows(&plan, i)) {
            include_point(&plan, box->corner, 0);
            include_point(&plan, point_plus(box->corner, box->size), 0);
        }
    }
    for (size_t i = 0; !plan.modelled && i <= scene->node_count; i++) {
        const Place *place =
            i < scene->node_count ? &scene->nodes[i].place : &scene->listener.place;
        if (place->room == room) {
            include_point(&plan, i < scene->node_count ? node_position(&plan, i) : place->position,
                          1);
            include_route(&plan, place);
        }
    }
    plan.scale =
        fmin(MAX_WIDTH / (plan.high.x - plan.low.x), MAX_HEIGHT / (plan.high.y - plan.low.y));
    return plan;
}

static Point on_page(const Plan *plan, Point point)
{
    return (Point){MARGIN + (point.x - plan->low.x) * plan->scale,
                   TOP_MARGIN + (plan->high.y - point.y) * plan->scale, 0};
}

static void draw_grid(const Plan *plan, Point near, Point far)
{
    double step = round_step(GRID_SPACING / plan->scale);
    for (int i = 0; i <= MAX_WIDTH / GRID_SPACING; i++) {
        Point mark = {(ceil(plan->low.x / step) + i) * step, (ceil(plan->low.y / step) + i) * step,
                      0};
        Point at = on_page(plan, mark);
        if (mark.x <= plan->high.x) {
            fprintf(plan->out, "<path class=\"rule\" d=\"M%.1f %.1fV%.1f\"/>", at.x, near.y, far.y);
            svg_format(plan->out, at.x, near.y + 17, "middle", "%g m", mark.x);
        }
        if (mark.y <= plan->high.y) {
            fprintf(plan->out, "<path class=\"rule\" d=\"M%.1f %.1fH%.1f\"/>", near.x, at.y, far.x);
            svg_format(plan->out, near.x - 8, at.y + 4, "end", "%g m", mark.y);
        }
    }
}

static void draw_rectangle(const Plan *plan, const char *classes, Point low, Point high)
{
    Point near = on_page(plan, low), far = on_page(plan, high);
    fprintf(plan->out, "<path class=\"%s\" d=\"M%.1f %.1fH%.1fV%.1fH%.1fZ\"/>\n", classes, near.x,
            near.y, far.x, far.y, near.x);
}

static void draw_rooms(const Plan *plan, const char *classes, bool open_air_too)
{
    for (size_t i = 0; i < plan->scene->room_count; i++) {
        const Shoebox *box = &plan->scene->rooms[i].box;
        if (shows(plan, i) && (open_air_too || box->reverberation_s > 0)) {
            draw_rectangle(plan, classes, box->corner, point_plus(box->corner, box->size));
        }
    }
}

/* An opening is a gap in the wall, with a thin line for its threshold. */
static void draw_walls(const Plan *plan)
{
    const Scene *scene = plan->scene;
    draw_rooms(plan, "wall", false);
    for (size_t i = 0; i < scene->opening_count; i++) {
        const Opening *opening = &scene->openings[i].shape;
        if (shows(plan, opening->rooms[0])) {
            Point from = on_page(plan, opening->low), to = on_page(plan, opening->high);
            fprintf(plan->out,
                    "<g class=\"opening\"><path d=\"M%.1f %.1f %.1f %.1f\"/>"
                    "<path d=\"M%.1f %.1f %.1f %.1f\"/></g>\n",
                    from.x, from.y, to.x, to.y, from.x, from.y, to.x, to.y);
        }
    }
    for (size_t i = 0; i < scene->room_count; i++) {
        const SceneRoom *room = &scene->rooms[i];
        if (room->on_plan && shows(plan, i)) {
            Point at = on_page(plan, point_on_floor(&room->box, 0, 1, 0));
            svg_text(plan->out, at.x + 7, at.y + 16, "start", room->name);
        }
    }
}

static void draw_floor(const Plan *plan, bool to_scale)
{
    Point near = on_page(plan, plan->low), far = on_page(plan, plan->high);
    svg_begin(plan->out, far.x + MARGIN, near.y + TOP_MARGIN, "Floor plan");
    if (plan->modelled) {
        draw_rooms(plan, "panel", true);
    } else {
        draw_rectangle(plan, "panel", plan->low, plan->high);
    }
    if (to_scale) {
        draw_grid(plan, near, far);
    }
    if (plan->modelled) {
        draw_walls(plan);
    }
}

static void draw_dot(const Plan *plan, Point position, const char *classes, double radius)
{
    Point at = on_page(plan, position);
    fprintf(plan->out, "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"%g\"/>", classes, at.x,
            at.y, radius);
}

static void draw_name(const Plan *plan, Point position, const char *name, double below)
{
    Point at = on_page(plan, position);
    svg_text(plan->out, at.x, at.y + below, "label middle", name);
}

/* The place just before each stop is drawn too, so that a jump starts where it should. */
static void draw_route(const Plan *plan, const Place *place, const char *classes)
{
    if (!has_route(place)) {
        return;
    }
    fprintf(plan->out, "<path class=\"%s\" d=\"M", classes);
    double time = 0;
    while (isfinite(time)) {
        Point before = on_page(plan, track_position(place->track, nextafter(time, -INFINITY)));
        Point at = on_page(plan, track_position(place->track, time));
        fprintf(plan->out, "%.1f %.1f %.1f %.1f ", before.x, before.y, at.x, at.y);
        time = track_next_stop(place->track, time);
    }
    fputs("\"/>\n", plan->out);
}

static void draw_node(const Plan *plan, size_t index)
{
    const SceneNode *node = &plan->scene->nodes[index];
    Point position = node_position(plan, index), centre = on_page(plan, position);
    draw_route(plan, &node->place, "line");
    for (int i = 0; plan->modelled && i < node->engine.inputs; i++) {
        Point at = on_page(plan, node->microphones[i].position);
        fprintf(plan->out, "<path class=\"line\" d=\"M%.1f %.1f %.1f %.1f\"/>", centre.x, centre.y,
                at.x, at.y);
        draw_dot(plan, node->microphones[i].position, "hollow", 3.5);
    }
    for (int i = 0; i < node->engine.outputs; i++) {
        draw_dot(plan, plan->modelled ? node->speakers[i].position : position, "solid", 7);
    }
    bool microphone_above = plan->modelled && node->microphones[0].position.y > position.y;
    draw_name(plan, position, node->name, microphone_above ? 21 : -12);
}

static void draw_people(const Plan *plan)
{
    const Scene *scene = plan->scene;
    fputs("<g class=\"person\">", plan->out);
    for (size_t i = 0; i < scene->visitor_count; i++) {
        const Place *place = &scene->visitors[i].place;
        if (shows(plan, place->room) && plan->modelled) {
            Point at = on_page(plan, place->position);
            fprintf(plan->out, "<path class=\"hollow\" d=\"M%.1f %.1fl7 7-7 7-7-7z\"/>", at.x,
                    at.y - 7);
            draw_route(plan, place, "line control");
            if (*scene->visitors[i].section || !scene->visitors[i].wander) {
                draw_name(plan, place->position, scene->visitors[i].name, 21);
            }
        }
    }
    const Place *place = &scene->listener.place;
    if (shows(plan, place->room) && plan->modelled) {
        Point at = on_page(plan, place->position);
        draw_route(plan, place, "line control");
        fprintf(plan->out,
                "<path class=\"solid\" transform=\"translate(%.1f %.1f) rotate(%g)\" "
                "d=\"M0-9 7 8 0 4-7 8z\"/>",
                at.x, at.y, scene->listener.facing);
        draw_name(plan, place->position, "listener", 22);
    }
    fputs("</g>\n", plan->out);
}

static bool is_to_scale(const Plan *plan)
{
    for (size_t i = 0; i < plan->scene->node_count; i++) {
        const Place *place = &plan->scene->nodes[i].place;
        if (shows(plan, place->room) && isnan(place->position.x) && !has_route(place)) {
            return false;
        }
    }
    return true;
}

void floor_plan_draw(FILE *out, const Scene *scene, size_t room)
{
    Plan plan = plan_make(out, scene, room);
    bool to_scale = is_to_scale(&plan);
    plan.scale /= to_scale ? 1 : 2;
    draw_floor(&plan, to_scale);
    for (size_t i = 0; i < scene->node_count; i++) {
        if (shows(&plan, scene->nodes[i].place.room)) {
            fprintf(out, "<g class=\"c%zu\">", html_colour(i));
            draw_node(&plan, i);
            fputs("</g>\n", out);
        }
    }
    draw_people(&plan);
    fputs("</svg>\n", out);
}

typedef struct {
    Point at;
    size_t times;
    char text[TIMES_PER_LABEL * sizeof(ClockText) + 8];
} Label;

/* Stops at one place share a label. One that would cover another place's is left to the table. */
static void add_label(Label *labels, size_t *count, Point at, double time_s)
{
    Label *label = labels;
    while (label < labels + *count &&
           (fabs(label->at.x - at.x) > LABEL_WIDTH || fabs(label->at.y - at.y) > LABEL_HEIGHT)) {
        label++;
    }
    if (label == labels + MAX_LABELS) {
        return;
    }
    if (label == labels + *count) {
        labels[(*count)++] = (Label){.at = at};
    }
    if (hypot(label->at.x - at.x, label->at.y - at.y) < 1 && label->times <= TIMES_PER_LABEL) {
        size_t used = strlen(label->text);
        snprintf(label->text + used, sizeof label->text - used, "%s%s", used > 0 ? ", " : "",
                 label->times++ < TIMES_PER_LABEL ? clock_text(time_s).text : "…");
    }
}

/* An arrowhead on a leg that is long enough to hold one. */
static void draw_heading(const Plan *plan, Point from, Point to)
{
    Point start = on_page(plan, from), end = on_page(plan, to);
    double across = end.x - start.x, down = end.y - start.y;
    if (hypot(across, down) > GRID_SPACING) {
        fprintf(plan->out,
                "<path class=\"solid\" transform=\"translate(%.1f %.1f) rotate(%.0f)\" "
                "d=\"M7 0-5 6V-6z\"/>",
                start.x + 0.4 * across, start.y + 0.4 * down, atan2(down, across) * 180 / M_PI);
    }
}

static void draw_stops(const Plan *plan, const Track *track)
{
    Label labels[MAX_LABELS];
    size_t count = 0;
    double time = 0;
    while (isfinite(time)) {
        draw_dot(plan, track_position(track, time), "hollow", 4);
        add_label(labels, &count, on_page(plan, track_position(track, time)), time);
        double next = track_next_stop(track, time);
        draw_heading(plan, track_position(track, time),
                     track_position(track, isinf(next) ? time : next));
        time = next;
    }
    draw_dot(plan, track_position(track, 0), "solid", 7);
    for (size_t i = 0; i < count; i++) {
        svg_text(plan->out, labels[i].at.x, labels[i].at.y - 11, "label name middle",
                 labels[i].text);
    }
}

void floor_plan_draw_route(FILE *out, const Scene *scene, const Place *walker)
{
    Plan plan = plan_make(out, scene, walker->room);
    draw_floor(&plan, true);
    for (size_t i = 0; i < scene->node_count; i++) {
        const Place *place = &scene->nodes[i].place;
        if (place != walker && shows(&plan, place->room)) {
            fputs("<g class=\"person other\">", out);
            draw_route(&plan, place, "line");
            draw_dot(&plan, node_position(&plan, i), "solid", 4);
            draw_name(&plan, node_position(&plan, i), scene->nodes[i].name, 17);
            fputs("</g>\n", out);
        }
    }
    draw_route(&plan, walker, "route");
    draw_stops(&plan, walker->track);
    fputs("</svg>\n", out);
}
