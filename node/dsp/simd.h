/* Portable vectors: one source that becomes SSE or AVX2 on x86 and NEON on ARM. */
#pragma once

#include "common/base.h"

enum { LANES = 8 };

/* Eight floats: one AVX2 register, or two of SSE or NEON. Pass them by pointer, since their calling
 * convention differs between the versions of a kernel. allocate() aligns them. */
typedef float Lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(32)));

/* The same at any float's address: `*(LanesAt *)&samples[i]`. */
typedef float LanesAt __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

/* Marks a hot loop. On x86 it is built twice, and the AVX2 version is chosen at load time where
 * the processor has it. Both give the same bits. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(SHOAL_NO_AVX2)
#define SHOAL_KERNEL __attribute__((target_clones("avx2", "default")))
#else
#define SHOAL_KERNEL
#endif
