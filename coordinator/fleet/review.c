#include "coordinator/fleet/review.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

/* More than a node keeps, so a hole that is further back will never be filled. */
enum { MAX_WAITING = 7 * 3600 };

static void end_episodes(Review *review, AlertSet ended, const Reviewer *reviewer)
{
    for (AlertKind kind = 0; kind < (AlertKind)RECORD_ALERT_COUNT; kind++) {
        if (ended & ~review->shown & ALERT_BIT(kind)) {
            review->episodes[kind].closed_s = review->through_s;
            reviewer->found(reviewer->context, kind, &review->episodes[kind]);
        }
    }
}

static void begin_episode(Review *review, AlertKind kind, const Symptoms *symptoms,
                          const Reviewer *reviewer)
{
    Episode *episode = &review->episodes[kind];
    const char *text = particulars_text(reviewer->particulars, kind, symptoms->uptime_s);
    episode->opened_s = symptoms->uptime_s;
    if (text) {
        report_text(episode->text, sizeof episode->text, text);
    } else {
        watch_describe(&review->watch, kind, symptoms, episode->text);
    }
}

static void judge(Review *review, const ReviewedSecond *second, const Reviewer *reviewer)
{
    const Symptoms *symptoms = &second->symptoms;
    AlertSet open = watch_observe(&review->watch, reviewer->config, symptoms, review->open);
    review->through = symptoms->sequence;
    review->through_s = symptoms->uptime_s;
    end_episodes(review, review->open & ~open, reviewer);
    for (AlertKind kind = 0; kind < (AlertKind)RECORD_ALERT_COUNT; kind++) {
        if (open & ~review->open & ALERT_BIT(kind)) {
            begin_episode(review, kind, symptoms, reviewer);
        }
    }
    review->open = open;
    review->shown = (review->shown | second->shown) & open;
}

void review_skip_to(Review *review, uint32_t sequence, const Reviewer *reviewer)
{
    size_t done = 0;
    for (; done < review->count; done++) {
        uint32_t next = review->waiting[done].symptoms.sequence;
        if (next > sequence && next != review->through + 1) {
            break;
        }
        judge(review, &review->waiting[done], reviewer);
    }
    review->count -= done;
    if (review->count == 0) {
        free(review->waiting);
        review->waiting = NULL;
        review->capacity = 0;
    } else if (done > 0) {
        memmove(review->waiting, review->waiting + done, review->count * sizeof *review->waiting);
    }
}

bool review_add(Review *review, ReviewedSecond second, const Reviewer *reviewer)
{
    uint32_t sequence = second.symptoms.sequence;
    size_t place = review->count;
    while (place > 0 && review->waiting[place - 1].symptoms.sequence >= sequence) {
        place--;
    }
    if (sequence <= review->through ||
        (place < review->count && review->waiting[place].symptoms.sequence == sequence)) {
        return false;
    }
    if (review->count == review->capacity) {
        review->capacity = max_size(2 * review->capacity, 16);
        review->waiting = reallocate(review->waiting, review->capacity, sizeof second);
    }
    memmove(review->waiting + place + 1, review->waiting + place,
            (review->count++ - place) * sizeof second);
    review->waiting[place] = second;
    review_skip_to(review, sequence > MAX_WAITING ? sequence - MAX_WAITING : 0, reviewer);
    return true;
}

void review_finish(Review *review, const Reviewer *reviewer)
{
    review_skip_to(review, UINT32_MAX, reviewer);
    end_episodes(review, review->open, reviewer);
    *review = (Review){0};
}
