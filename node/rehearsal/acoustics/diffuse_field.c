#include "node/rehearsal/acoustics/diffuse_field.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/random.h"
#include "node/dsp/simd.h"
#include "node/rehearsal/acoustics/shoebox.h"

enum { STRIDE_VECTORS = TAP_STRIDE / LANES };

#define FAINTEST_TAIL 1e-4 /* of the reflected energy; a room with less has none */
#define LAP_SPREAD 0.7     /* the waves' laps differ from their mean by up to this share */
#define TREBLE_LOSS 0.2 /* at 12 kHz sound dies this much faster; it grows as the pitch squared */
#define TREBLE_RATE_HZ 48000.0
#define EARLY_HEARD 0.25 /* of the energy before the tail, by the reflections */
#define MOST_LEAKED 0.9  /* of a room's loss on each lap, through all its openings */

/* One stride of all of a room's waves. */
typedef Lanes Slice[PLANE_WAVES][STRIDE_VECTORS];

/* A wave's way back, with a filter of three taps. */
typedef struct {
    size_t delay;
    float middle, sides;
} Lap;

typedef struct {
    Slice slice;
    Waves waves;
    Lap laps[PLANE_WAVES];
    double lap_s;  /* their mean */
    double loss;   /* the share of its energy that a lap takes, by absorption and openings */
    double leaked; /* the share that it hands to other rooms */
    double lead_m; /* each end's part of the wait for the early reflections */
    double late;   /* the root of the share of the reflected energy that the tail stands for */
} Tail;

/* A rotation between each wave of one room and its twin in another. */
typedef struct {
    Tail *a, *b;
    float cosine, sines[PLANE_WAVES];
} Coupling;

struct DiffuseField {
    Tail tails[BUILDING_MAX_ROOMS];
    Coupling couplings[BUILDING_MAX_OPENINGS];
    size_t coupling_count;
    const Building *building;
    const EnergyBalance *balance;
    Point headings[PLANE_WAVES];
    double rate_hz;
    size_t block, max_delay;
    size_t filter_step; /* samples between the taps of a lap's filter */
};

/* A Fibonacci spiral covers the sphere evenly. Its axis is tilted away from those of the room. */
static Point heading_of(size_t wave)
{
    const double tilt = 0.9, golden_angle = M_PI * (3 - sqrt(5));
    double along = 1 - (2 * (double)wave + 1) / PLANE_WAVES, across = sqrt(1 - along * along);
    double x = across * cos(golden_angle * (double)wave);
    double y = across * sin(golden_angle * (double)wave);
    double leaning = x * cos(tilt) + along * sin(tilt), z = along * cos(tilt) - x * sin(tilt);
    return (Point){leaning * cos(tilt) - y * sin(tilt), leaning * sin(tilt) + y * cos(tilt), z};
}

static Random random_for(const Shoebox *box, size_t room)
{
    const double figures[] = {box->size.x, box->size.y, box->size.z, box->reverberation_s};
    Random random = {room};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        random.state = random_bits(&random) + (uint64_t)llround(1000 * figures[i]);
    }
    return random;
}

/* A lap is the mean free path. In a live room it is longer, since the network has a resonance for
 * each sample of its delays, and they must overlap as a room's do. */
static double mean_lap_s(const Shoebox *box, double decay_s)
{
    Point size = box->size;
    double surface = 2 * (size.x * size.y + size.y * size.z + size.z * size.x);
    double free_s = 4 * box_volume(box) / surface / SPEED_OF_SOUND;
    return fmin(clamp(box->reverberation_s / 50, free_s, 3 * shoebox_early_s(box)), decay_s / 20);
}

static void lay_laps(const DiffuseField *field, size_t room, Tail *tail)
{
    const Shoebox *box = &field->building->rooms[room];
    double decay_s = field->balance->decay_s[room];
    double mean = fmax(mean_lap_s(box, decay_s) * field->rate_hz, PLANE_WAVES);
    double shortest = fmax(mean * (1 - LAP_SPREAD), (double)(TAP_STRIDE + field->filter_step));
    Random random = random_for(box, room);
    for (size_t i = 0; i < PLANE_WAVES; i++) {
        double rank = ((double)i + random_between(&random, 0, 1)) / PLANE_WAVES;
        size_t delay = (size_t)(shortest + 2 * rank * (mean - shortest));
        size_t swapped = random_bits(&random) % (i + 1);
        tail->laps[i] = tail->laps[swapped];
        tail->laps[swapped].delay = delay;

        double seconds = (double)delay / field->rate_hz;
        tail->lap_s += seconds / PLANE_WAVES;
        tail->loss += (1 - pow(decay_over(seconds * SPEED_OF_SOUND, decay_s), 2)) / PLANE_WAVES;
    }
}

static void make_tail(DiffuseField *field, size_t room)
{
    const Building *building = field->building;
    const Shoebox *box = &building->rooms[room];
    Tail *tail = &field->tails[room];
    double early_m = shoebox_early_s(box) * SPEED_OF_SOUND, decay_s = field->balance->decay_s[room];
    double late = decay_s > 0 ? decay_over(early_m, decay_s) : 0;
    if (late * late < FAINTEST_TAIL) {
        tail->waves = waves_make(0, 0, field->block);
        return;
    }
    tail->late = late;
    tail->lead_m = early_m / 4;
    lay_laps(field, room, tail);
    double outside_m = building->room_count > 1 ? building_span(building) : 0;
    double farthest_s = (tail->lead_m + point_length(box->size) + outside_m) / SPEED_OF_SOUND;
    size_t max_delay = (size_t)(fmax(farthest_s, 2 * tail->lap_s) * field->rate_hz) + TAP_STRIDE;
    field->max_delay = max_size(field->max_delay, max_delay);
    tail->waves = waves_make(PLANE_WAVES, max_delay, field->block);
}

/* The share of a room's energy that goes next door on each lap. */
static double leak(const DiffuseField *field, size_t from, size_t to)
{
    const EnergyBalance *balance = field->balance;
    return field->tails[from].loss * balance->open_m2[from][to] / balance->loss_m2[from];
}

/* A lossless exchange is the same both ways, so it is the geometric mean of the two leaks, and
 * tune_laps() makes up the difference. A room can spare no more than it loses. */
static double exchange(const DiffuseField *field, size_t a, size_t b)
{
    double share = sqrt(leak(field, a, b) * leak(field, b, a)), spared = 1;
    for (size_t side = 0; side < 2; side++) {
        size_t room = side == 0 ? a : b;
        double asked = 0;
        for (size_t other = 0; other < field->building->room_count; other++) {
            asked += sqrt(leak(field, room, other) * leak(field, other, room));
        }
        spared = fmin(spared, MOST_LEAKED * field->tails[room].loss / asked);
    }
    return fmin(share * spared, 0.5);
}

/* Rotating by an angle before the scattering, and back after it, exchanges sin(2 angle)^2 / 2. */
static void couple(DiffuseField *field, size_t a, size_t b)
{
    double share = exchange(field, a, b), angle = asin(sqrt(2 * share)) / 2;
    Coupling *coupling = &field->couplings[field->coupling_count++];
    *coupling = (Coupling){&field->tails[a], &field->tails[b], .cosine = (float)cos(angle)};
    Random random = {field->coupling_count};
    for (size_t i = 0; i < PLANE_WAVES; i++) {
        coupling->sines[i] = (float)(random_bits(&random) & 1 ? sin(angle) : -sin(angle));
    }
    coupling->a->leaked += share;
    coupling->b->leaked += share;
}

/* The laps take whatever part of the room's loss the couplings do not. */
static void tune_laps(const DiffuseField *field, Tail *tail, double decay_s)
{
    double absorbed = 1 - log1p(-tail->leaked) / log1p(-tail->loss);
    double steps = field->rate_hz / TREBLE_RATE_HZ / (double)field->filter_step;
    for (Lap *lap = tail->laps; lap < tail->laps + tail->waves.count; lap++) {
        double metres = (double)lap->delay / field->rate_hz * SPEED_OF_SOUND;
        double gain = decay_over(absorbed * metres, decay_s);
        double sides = (1 - decay_over(TREBLE_LOSS * metres, decay_s)) / 2 * steps * steps;
        lap->sides = (float)(gain * sides);
        lap->middle = (float)(gain * (1 - 2 * sides));
    }
}

DiffuseField *diffuse_field_new(const Building *building, const EnergyBalance *balance,
                                double rate_hz, size_t block)
{
    DiffuseField *field = allocate(1, sizeof *field);
    field->building = building;
    field->balance = balance;
    field->rate_hz = rate_hz;
    field->block = block;
    field->filter_step = (size_t)fmax(1, round(rate_hz / TREBLE_RATE_HZ));
    for (size_t wave = 0; wave < PLANE_WAVES; wave++) {
        field->headings[wave] = heading_of(wave);
    }
    for (size_t room = 0; room < building->room_count; room++) {
        make_tail(field, room);
    }
    for (size_t a = 0; a < building->room_count; a++) {
        for (size_t b = a + 1; b < building->room_count; b++) {
            if (leak(field, a, b) * leak(field, b, a) > 0) {
                couple(field, a, b);
            }
        }
        tune_laps(field, &field->tails[a], balance->decay_s[a]);
    }
    return field;
}

void diffuse_field_free(DiffuseField *field)
{
    for (size_t room = 0; room < field->building->room_count; room++) {
        waves_release(&field->tails[room].waves);
    }
    free(field);
}

const Waves *diffuse_field_waves(const DiffuseField *field, size_t room)
{
    return &field->tails[room].waves;
}

Point diffuse_field_origin(const DiffuseField *field, size_t wave)
{
    return point_minus((Point){0}, field->headings[wave]);
}

size_t diffuse_field_max_delay(const DiffuseField *field)
{
    return field->max_delay;
}

/* How much of Sabine's reverberant energy a room's tail and reflections make together. As in real
 * rooms it is less than all, most of all in dead ones. */
static double heard_share(double late)
{
    return late * late + EARLY_HEARD * (1 - late * late);
}

/* The share of a source's power that goes from its own room straight into the next one's tail. The
 * couplings carry only tails, so this stands for the sound that crosses early: on average, what
 * completes the energy balance, and what falls on an opening from within about its width, or from
 * anywhere in open air. */
static double crossing_early(const DiffuseField *field, size_t from, size_t room, Point at)
{
    bool has_tail = field->tails[from].waves.count > 0;
    double falling = 0;
    for (size_t i = 0; i < field->building->opening_count; i++) {
        const Opening *opening = &field->building->openings[i];
        if (opening_leads_to(opening, from) == room) {
            double area = opening_area(opening), metres = opening_distance(opening, at);
            double solid_share = area / (8 * M_PI * metres * metres + 4 * area);
            falling += solid_share * (has_tail ? area / (area + metres * metres) : 1);
        }
    }
    if (falling == 0) {
        return 0;
    }
    double late = field->tails[room].late, late_here = field->tails[from].late;
    double missing = sqrt(heard_share(late) * heard_share(late_here)) - late * late_here;
    return fmax(falling * late,
                energy_reaching(field->balance, from, room) * fmin(missing / (2 * late), 2));
}

/* The sum of the squares of a place's gains. */
static double power_at(const DiffuseField *field, size_t room, const Whereabouts *where)
{
    const Tail *tail = &field->tails[room];
    double power = 0;
    for (size_t from = 0; from < field->building->room_count; from++) {
        if (where->shares[from] > 0) {
            power += where->shares[from] *
                     (from == room ? tail->late : crossing_early(field, from, room, where->at));
        }
    }
    return power * sqrt(16 * M_PI / field->balance->loss_m2[room] * PLANE_WAVES * tail->loss);
}

/* How far a wave has come, along one axis, since the corner at which it entered the room. */
static double travelled(double heading, double position, double length)
{
    return heading * (heading > 0 ? position : position - length);
}

/* A wave dies away as it crosses the room, so at any moment of a decay all are equally strong. */
void diffuse_field_taps(const DiffuseField *field, size_t room, const Whereabouts *where, Tap *taps)
{
    const Shoebox *box = &field->building->rooms[room];
    Point inside = box_nearest(box, where->at, 0), at = point_minus(inside, box->corner);
    double lead_m = field->tails[room].lead_m + point_distance(inside, where->at);
    double decay_s = field->balance->decay_s[room];
    double total = 1e-60;
    for (size_t i = 0; i < PLANE_WAVES; i++) {
        Point heading = field->headings[i];
        double metres = travelled(heading.x, at.x, box->size.x) +
                        travelled(heading.y, at.y, box->size.y) +
                        travelled(heading.z, at.z, box->size.z);
        double gain = decay_over(metres, decay_s);
        taps[i] = (Tap){(lead_m + metres) / SPEED_OF_SOUND * field->rate_hz, (float)gain};
        total += gain * gain;
    }
    float scale = (float)sqrt(power_at(field, room, where) / total);
    for (size_t i = 0; i < PLANE_WAVES; i++) {
        taps[i].gain *= scale;
    }
}

/* What comes back from each lap, and what the sources feed in, scaled for scatter(). */
SHOAL_KERNEL static void gather(Tail *tail, size_t first, size_t step)
{
    const float scale = 1 / sqrtf(PLANE_WAVES);
    for (size_t i = 0; i < PLANE_WAVES; i++) {
        Lap lap = tail->laps[i];
        const float *past = history_now(&tail->waves.sounds[i]) + first - lap.delay;
        const LanesAt *older = (const LanesAt *)(past - step), *middle = (const LanesAt *)past;
        const LanesAt *newer = (const LanesAt *)(past + step);
        const LanesAt *fed = (const LanesAt *)&tail->waves.feeds[i][first];
        for (size_t v = 0; v < STRIDE_VECTORS; v++) {
            tail->slice[i][v] =
                scale * (fed[v] + lap.middle * middle[v] + lap.sides * (older[v] + newer[v]));
        }
    }
}

/* The Hadamard transform, two of its steps at a time. */
SHOAL_KERNEL static void scatter(Slice slice)
{
    for (size_t span = 1; span < PLANE_WAVES; span *= 4) {
        for (size_t group = 0; group < PLANE_WAVES; group += 4 * span) {
            for (size_t i = group; i < group + span; i++) {
                Lanes *a = slice[i], *b = slice[i + span];
                Lanes *c = slice[i + 2 * span], *d = slice[i + 3 * span];
                for (size_t v = 0; v < STRIDE_VECTORS; v++) {
                    Lanes first_sum = a[v] + b[v], first_difference = a[v] - b[v];
                    Lanes second_sum = c[v] + d[v], second_difference = c[v] - d[v];
                    a[v] = first_sum + second_sum;
                    b[v] = first_difference + second_difference;
                    c[v] = first_sum - second_sum;
                    d[v] = first_difference - second_difference;
                }
            }
        }
    }
}

SHOAL_KERNEL static void rotate(const Coupling *coupling, float sense)
{
    for (size_t i = 0; i < PLANE_WAVES; i++) {
        Lanes *a = coupling->a->slice[i], *b = coupling->b->slice[i];
        float cosine = coupling->cosine, sine = sense * coupling->sines[i];
        for (size_t v = 0; v < STRIDE_VECTORS; v++) {
            Lanes turned = cosine * a[v] + sine * b[v];
            b[v] = cosine * b[v] - sine * a[v];
            a[v] = turned;
        }
    }
}

static void process_stride(DiffuseField *field, size_t first, size_t count)
{
    Tail *end = field->tails + field->building->room_count;
    for (Tail *tail = field->tails; tail < end; tail++) {
        if (tail->waves.count > 0) {
            gather(tail, first, field->filter_step);
        }
    }
    for (size_t i = 0; i < field->coupling_count; i++) {
        rotate(&field->couplings[i], 1);
    }
    for (Tail *tail = field->tails; tail < end; tail++) {
        if (tail->waves.count > 0) {
            scatter(tail->slice);
        }
    }
    for (size_t i = field->coupling_count; i-- > 0;) {
        rotate(&field->couplings[i], -1);
    }
    for (Tail *tail = field->tails; tail < end; tail++) {
        for (size_t i = 0; i < tail->waves.count; i++) {
            history_write(&tail->waves.sounds[i], first, (const float *)tail->slice[i], count);
        }
    }
}

/* No lap is shorter than a stride, so a stride depends only on those before it. */
void diffuse_field_process(DiffuseField *field)
{
    for (size_t room = 0; room < field->building->room_count; room++) {
        for (size_t i = 0; i < field->tails[room].waves.count; i++) {
            history_advance(&field->tails[room].waves.sounds[i]);
        }
    }
    for (size_t first = 0; first < field->block; first += TAP_STRIDE) {
        process_stride(field, first, min_size(TAP_STRIDE, field->block - first));
    }
}
