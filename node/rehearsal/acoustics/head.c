#include "node/rehearsal/acoustics/head.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/rehearsal/channels.h"

#define R M_SQRT1_2
static const Point AROUND[] = {
    {1, 0, 0},    {R, R, 0},     {0, 1, 0},      {-R, R, 0},    {-1, 0, 0},    {-R, -R, 0},
    {0, -1, 0},   {R, -R, 0},    {.5, .5, R},    {-.5, .5, R},  {-.5, -.5, R}, {.5, -.5, R},
    {.5, .5, -R}, {-.5, .5, -R}, {-.5, -.5, -R}, {.5, -.5, -R}, {0, 0, 1},
};
#undef R

enum { FIXED_BEAMS = COUNT_OF(AROUND) };

typedef struct {
    History history;
    Taps responses[EARS];
    size_t measurement;
} Beam;

struct Head {
    const Hrtf *hrtf;
    size_t block, count;
    Beam *beams;   /* the fixed ones first */
    float **feeds; /* by beam */
    float **sums;  /* by ear */
};

Head *head_new(const Hrtf *hrtf, size_t source_count, size_t block)
{
    Head *head = allocate(1, sizeof *head);
    *head = (Head){hrtf, block, .count = FIXED_BEAMS + source_count};
    head->beams = allocate(head->count, sizeof(Beam));
    head->feeds = channels_new(head->count, block + TAP_STRIDE);
    head->sums = channels_new(EARS, block + TAP_STRIDE);
    for (size_t i = 0; i < head->count; i++) {
        head->beams[i] = (Beam){history_make(hrtf_max_delay(hrtf), block),
                                {taps_make(hrtf_length(hrtf)), taps_make(hrtf_length(hrtf))},
                                SIZE_MAX};
    }
    return head;
}

void head_free(Head *head)
{
    if (!head) {
        return;
    }
    for (Beam *beam = head->beams; beam < head->beams + head->count; beam++) {
        free(beam->history.samples);
        free(beam->responses[0].to);
        free(beam->responses[1].to);
    }
    free(head->beams);
    free(head->feeds);
    free(head->sums);
    free(head);
}

float *head_source_beam(Head *head, size_t source)
{
    return head->feeds[FIXED_BEAMS + source];
}

float *head_beam_toward(Head *head, Point direction)
{
    size_t nearest = 0;
    for (size_t i = 1; i < FIXED_BEAMS; i++) {
        if (point_dot(AROUND[i], direction) > point_dot(AROUND[nearest], direction)) {
            nearest = i;
        }
    }
    return head->feeds[nearest];
}

static void turn_beam(const Head *head, Beam *beam, Point facing, Point toward)
{
    Point seen = {facing.x * toward.x + facing.y * toward.y,
                  facing.x * toward.y - facing.y * toward.x, toward.z};
    size_t measurement = hrtf_nearest(head->hrtf, seen);
    for (size_t ear = 0; measurement != beam->measurement && ear < EARS; ear++) {
        taps_glide_to(&beam->responses[ear], hrtf_response(head->hrtf, measurement, ear), true);
    }
    beam->measurement = measurement;
}

void head_follow(Head *head, const Whereabouts *self, const Whereabouts *sources)
{
    for (size_t i = 0; i < head->count; i++) {
        taps_arrive(&head->beams[i].responses[0]);
        taps_arrive(&head->beams[i].responses[1]);
        const Whereabouts *source = i < FIXED_BEAMS ? NULL : &sources[i - FIXED_BEAMS];
        if (self->motion != STILL || (source && source->motion != STILL)) {
            turn_beam(head, &head->beams[i], self->aim,
                      source ? point_minus(source->at, self->at) : AROUND[i]);
        }
    }
}

void head_hear(Head *head, Glide glide, float *const ears[EARS])
{
    size_t padded = (head->block + TAP_STRIDE) * sizeof(float);
    for (size_t i = 0; i < head->count; i++) {
        Beam *beam = &head->beams[i];
        history_push(&beam->history, head->feeds[i]);
        memset(head->feeds[i], 0, padded);
        for (size_t ear = 0; ear < EARS; ear++) {
            taps_add_all(&beam->responses[ear], &beam->history, glide, head->sums[ear]);
        }
    }
    for (size_t ear = 0; ear < EARS; ear++) {
        memcpy(ears[ear], head->sums[ear], head->block * sizeof(float));
        memset(head->sums[ear], 0, padded);
    }
}
