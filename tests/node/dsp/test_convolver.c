#include "node/dsp/convolver.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

enum { LENGTH = 7000 };

TEST(convolver_equals_the_plain_sum_at_any_length_and_after_a_clear)
{
    static const size_t TAPS[] = {1, 64, 65, 129, 1024, 1025, 2049, 4500};
    static float in[LENGTH], response[LENGTH], out[LENGTH];
    Random random = {1};
    for (size_t i = 0; i < LENGTH; i++) {
        in[i] = random_noise(&random);
        response[i] = 0.02F * random_noise(&random);
    }
    for (size_t i = 0; i < COUNT_OF(TAPS); i++) {
        Convolver *convolver = convolver_new(response, TAPS[i]);
        convolver_process(convolver, in, out, 1500);
        convolver_clear(convolver);
        for (size_t at = 0; at < LENGTH; at += 100) {
            convolver_process(convolver, in + at, out + at, 100);
        }
        for (size_t at = 0; at < LENGTH; at += 7) {
            double sum = 0;
            for (size_t tap = 0; tap < TAPS[i] && tap <= at; tap++) {
                sum += (double)response[tap] * in[at - tap];
            }
            assert_near(out[at], sum, 1e-5);
        }
        convolver_free(convolver);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(convolver_equals_the_plain_sum_at_any_length_and_after_a_clear),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
