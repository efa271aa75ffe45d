#include "node/agents/riti/voicing.h"

#include "node/dsp/level.h"

static const double WIDEST_DB = 12;   /* of an answer, either way from the mean */
static const double SHRILL_HZ = 2500; /* no partial above this is favoured */
static const double GLIDE_S = 0.5;

/* A tuning that stands gains as much depth again in this time, up to a limit. */
static const double DEEPENING_S = 15, DEEPEST = 3, STILL = 0.002;

double voicing_answer_db(const RoomEar *ear, BankTuning tuning)
{
    double sum_db = 0, weights = 0;
    for (size_t k = 0; k < PARTIALS; k++) {
        Partial partial = banks_partial(tuning, k);
        sum_db += partial.amplitude * room_ear_answer_db(ear, partial.hz);
        weights += partial.amplitude;
    }
    return sum_db / weights;
}

void voicing_aim(Voicing *voicing, const RoomEar *ear, BankTuning tuning, double depth)
{
    double mark = tuning.blend[0] + tuning.blend[1] + tuning.transposition;
    voicing->stood_s = fabs(mark - voicing->tuning_mark) < STILL ? voicing->stood_s : 0;
    voicing->tuning_mark = mark;
    depth *= fmin(1 + voicing->stood_s / DEEPENING_S, DEEPEST);

    double mean_db = voicing_answer_db(ear, tuning);
    double gains[PARTIALS], strongest = 0, strongest_voiced = 0;
    for (size_t k = 0; k < PARTIALS; k++) {
        Partial partial = banks_partial(tuning, k);
        double above_db = room_ear_answer_db(ear, partial.hz) - mean_db;
        gains[k] =
            db_to_gain(depth * clamp(above_db, -WIDEST_DB, partial.hz < SHRILL_HZ ? WIDEST_DB : 0));
        strongest = fmax(strongest, partial.amplitude * partial.hz);
        strongest_voiced = fmax(strongest_voiced, gains[k] * partial.amplitude * partial.hz);
    }
    for (size_t k = 0; k < PARTIALS; k++) {
        voicing->emphasis[k] = (float)(gains[k] * strongest / strongest_voiced - 1);
    }
}

void voicing_glide(Voicing *voicing, Banks *banks, double step_s)
{
    float share = (float)(step_s / GLIDE_S);
    voicing->stood_s += step_s;
    for (size_t k = 0; k < PARTIALS; k++) {
        banks->emphasis[k] += share * (voicing->emphasis[k] - banks->emphasis[k]);
    }
}
