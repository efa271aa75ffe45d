#include "tests/support/check.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/random.h"
#include "node/rehearsal/acoustics/matrix_convolver.h"
#include "node/rehearsal/channels.h"

enum { INPUTS = 2, OUTPUTS = 3, PATHS = INPUTS * OUTPUTS, CHECKS = 200 };

static Response noise_response(Random *random, size_t silent, size_t length)
{
    Response response = {allocate(length, sizeof(float)), length};
    for (size_t i = silent; i < length; i++) {
        response.samples[i] = random_noise(random) / sqrtf((float)length);
    }
    return response;
}

static double sum_directly(const Response *responses, float *const *in, size_t output, size_t at)
{
    double sum = 0;
    for (size_t input = 0; input < INPUTS; input++) {
        Response response = responses[input * OUTPUTS + output];
        for (size_t i = 0; i < response.length && i <= at; i++) {
            sum += (double)response.samples[i] * in[input][at - i];
        }
    }
    return sum;
}

static void check_against_direct_sum(size_t block, size_t silent, size_t length, ThreadPool *pool)
{
    Random random = {block + length};
    Response responses[PATHS];
    for (size_t path = 0; path < PATHS; path++) {
        responses[path] = noise_response(&random, silent, path == 1 ? length / 9 : length);
    }
    size_t frames = (2 * length / block + 2) * block;
    float **in = channels_new(INPUTS, frames), **out = channels_new(OUTPUTS, frames);
    for (size_t i = 0; i < INPUTS * frames; i++) {
        in[i % INPUTS][i / INPUTS] = random_noise(&random);
    }

    MatrixConvolver *convolver = matrix_convolver_new(responses, INPUTS, OUTPUTS, block);
    for (size_t at = 0; at < frames; at += block) {
        matrix_convolver_process(convolver, (const float *[]){in[0] + at, in[1] + at},
                                 (float *[]){out[0] + at, out[1] + at, out[2] + at}, pool);
    }
    for (size_t i = 0; i < CHECKS; i++) {
        size_t at = random_bits(&random) % frames, output = i % OUTPUTS;
        assert_near(out[output][at] - sum_directly(responses, in, output, at), 0, 1e-5);
    }

    matrix_convolver_free(convolver);
    for (size_t path = 0; path < PATHS; path++) {
        free(responses[path].samples);
    }
    free(in);
    free(out);
}

TEST(convolver_equals_the_direct_sum_at_any_block_size_and_length)
{
    static const size_t BLOCKS[] = {1, 7, 32, 100, 128, 1024, 8192};
    static const size_t LENGTHS[] = {1, 128, 129, 3071, 3072, 30000};
    for (size_t i = 0; i < COUNT_OF(BLOCKS); i++) {
        for (size_t k = 0; k < COUNT_OF(LENGTHS); k++) {
            check_against_direct_sum(BLOCKS[i], 0, LENGTHS[k], NULL);
        }
    }
}

TEST(convolver_keeps_time_when_a_silent_start_leaves_stages_out)
{
    check_against_direct_sum(16, 1100, 9000, NULL);
}

TEST(convolver_gives_the_same_result_with_a_crew)
{
    ThreadPool *pool = thread_pool_new(3);
    check_against_direct_sum(256, 0, 20000, pool);
    thread_pool_free(pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(convolver_equals_the_direct_sum_at_any_block_size_and_length),
        cmocka_unit_test(convolver_keeps_time_when_a_silent_start_leaves_stages_out),
        cmocka_unit_test(convolver_gives_the_same_result_with_a_crew),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
