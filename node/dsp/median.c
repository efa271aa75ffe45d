#include "node/dsp/median.h"

static void swap(float *a, float *b)
{
    float kept = *a;
    *a = *b;
    *b = kept;
}

/* Hoare's selection. */
float median(float *values, size_t count)
{
    size_t middle = count / 2;
    for (size_t first = 0, end = count; first < end;) {
        float pivot = values[middle];
        size_t equal = first, above = end;
        for (size_t i = first; i < above;) {
            if (values[i] < pivot) {
                swap(&values[i++], &values[equal++]);
            } else if (values[i] > pivot) {
                swap(&values[i], &values[--above]);
            } else {
                i++;
            }
        }
        if (middle >= equal && middle < above) {
            return pivot;
        }
        first = middle < equal ? first : above;
        end = middle < equal ? equal : end;
    }
    return 0;
}
