/* Four floats: one register of SSE or NEON. Unlike simd.h's Lanes, they may be passed by value. */
#pragma once

typedef float Quad __attribute__((vector_size(4 * sizeof(float))));

/* The same at any float's address. */
typedef float QuadAt __attribute__((vector_size(4 * sizeof(float)), aligned(4), may_alias));
