#include "node/link/stream/receiver.h"
#include "tests/support/check.h"

TEST(a_stream_plays_unbroken_across_the_wraps_of_its_timestamp)
{
    static const uint32_t WRAPS[] = {0, UINT32_C(1) << 31};
    uint8_t bytes[256];
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = i % 2 ? 0 : 0x40;
    }
    RtpPayload half_scale = {{{bytes, sizeof bytes, 128}}, 1};
    for (size_t w = 0; w < COUNT_OF(WRAPS); w++) {
        Receiver *receiver = receiver_new(stream_format(CODEC_L16, 48000, 0), 48000, NAN);
        for (uint32_t block = 0; block < 1500; block++) {
            double time_s = block * 128 / 48000.0;
            uint32_t swapped = block ^ 1; /* each pair arrives in the wrong order */
            uint32_t timestamp = WRAPS[w] - 48000 * 2 - 7 + 128 * swapped;
            assert_true(receiver_accept(receiver, timestamp, &half_scale, time_s));
            assert_false(receiver_accept(receiver, timestamp, &half_scale, time_s));
            float mix[128] = {0};
            receiver_add_to(receiver, mix, 128, time_s - 128 / 48000.0);
            assert_near(block < 375 ? 0.5 : mix[0], 0.5, 1e-3);
        }
        assert_int_equal(receiver_status(receiver).concealed, 0);
        assert_near(receiver_status(receiver).loss, 0, 0.002);
        receiver_free(receiver);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stream_plays_unbroken_across_the_wraps_of_its_timestamp),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
