/* Feedback delay network of order 16, mixed by a Hadamard matrix. Its controls are its decay time
 * and its brightness. The first is the size of a hall, and the second rings like a metal plate. */
#include "node/agents/order_from_noise/unit.h"
#include "node/dsp/simd.h"

enum { ORDER = UNIT_MOST_LINES };

/* Primes in nearly equal ratios, so that no two echoes keep step. */
static const double LENGTHS[ORDER] = {211, 233, 257, 281, 311, 347, 383, 421,
                                      463, 509, 563, 619, 683, 757, 829, 919};
#define HALL_S_PER_LENGTH 1.7e-4
#define PLATE_S_PER_LENGTH 1.3e-5

typedef struct {
    float rows[ORDER][FRAME];
} Reverberator;

/* Scales each delay's output and dulls it by leaning towards the sample before. */
SHOAL_KERNEL static void absorb(const float *echo, float gain, float dullness, float *restrict row)
{
    for (size_t i = 0; i < FRAME; i++) {
        row[i] = gain * (echo[i + 1] + dullness * (echo[i] - echo[i + 1]));
    }
}

/* The fast Walsh-Hadamard transform across the rows, which leaves them four times too large. Then
 * the frame trades places with the first row, having been added to them all. */
SHOAL_KERNEL static void scatter(float (*rows)[FRAME], float *restrict frame)
{
    for (size_t i = 0; i < FRAME; i += LANES) {
        Lanes lanes[ORDER];
        for (size_t row = 0; row < ORDER; row++) {
            lanes[row] = *(LanesAt *)&rows[row][i];
        }
#pragma GCC unroll 4
        for (size_t reach = 1; reach < ORDER; reach *= 2) {
#pragma GCC unroll 16
            for (size_t row = 0; row < ORDER; row++) {
                if ((row & reach) == 0) {
                    Lanes partner = lanes[row ^ reach];
                    lanes[row ^ reach] = lanes[row] - partner;
                    lanes[row] += partner;
                }
            }
        }
        Lanes in = 0.25F * *(LanesAt *)&frame[i];
        *(LanesAt *)&frame[i] = lanes[0];
        for (size_t row = 0; row < ORDER; row++) {
            *(LanesAt *)&rows[row][i] = lanes[row] + in;
        }
    }
}

static void process(Unit *unit, float *frame)
{
    Reverberator *reverberator = unit->state;
    double scale = (unit->second ? PLATE_S_PER_LENGTH : HALL_S_PER_LENGTH) * unit->rate_hz;
    double decay = -3 * M_LN10 / (unit_sweep(unit, 0, 0.4, 14) * unit->rate_hz);
    float dullness = (float)((unit->second ? 0.05 : 0.5) * (1 - unit->controls[1]));
    for (size_t row = 0; row < ORDER; row++) {
        size_t delay = max_size((size_t)(LENGTHS[row] * scale), FRAME + row);
        float echo[FRAME + 1];
        delay_line_read_block(&unit->lines[row], delay - FRAME, echo, FRAME + 1);
        absorb(echo, expf((float)(decay * delay)) / 4, dullness, reverberator->rows[row]);
    }
    scatter(reverberator->rows, frame);
    for (size_t row = 0; row < ORDER; row++) {
        delay_line_write_block(&unit->lines[row], reverberator->rows[row], FRAME);
    }
}

const UnitKind REVERBERATOR_UNIT = {ORDER, 919 * HALL_S_PER_LENGTH, sizeof(Reverberator), process};
