/* Portable vectors: one source that becomes SSE or AVX2 on x86 and NEON on ARM. */
#pragma once

#include "common/base.h"

enum { LANES = 8 };

/* Eight floats: one AVX2 register, or two of SSE or NEON. Pass them by pointer, since their calling
 * convention differs between the versions of a kernel. allocate() aligns them. */
typedef float Lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(32)));

/* The same at any float's address: `*(LanesAt *)&samples[i]`. */
typedef float LanesAt __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

/* The same as an array, for plain loops over its lanes, which GCC vectorises at any width. Use it
 * for sums and states: without AVX2, a Lanes that outlives one turn of a loop stays on the stack.
 */
typedef float LaneArray[LANES] __attribute__((aligned(32)));

/* Marks a hot loop. On x86 it is built twice, and the AVX2 version is chosen at load time where
 * the processor has it. Both give the same bits. Everywhere it stays a function of its own, which a
 * profile or a disassembly can find. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(SHOAL_NO_AVX2)
#define SHOAL_KERNEL __attribute__((target_clones("avx2", "default")))
#else
#define SHOAL_KERNEL __attribute__((noinline))
#endif

/* Adds a[i] * b[i] to sums[i % LANES], for as many whole vectors as there are in `count`. */
SHOAL_REALTIME static inline void add_products(LaneArray sums, const float *a, const float *b,
                                               size_t count)
{
    for (size_t vector = 0; vector < count / LANES; vector++) {
        for (size_t lane = 0; lane < LANES; lane++) {
            sums[lane] += a[vector * LANES + lane] * b[vector * LANES + lane];
        }
    }
}
