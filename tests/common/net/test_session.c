#include "common/net/session.h"
#include "tests/support/check.h"

static PacketVerdict send_next(Session *session, PacketHeader *header)
{
    header->counter++;
    return session_admit(session, header, true, 0);
}

/* Returns the header of the run's first accepted packet. */
static PacketHeader shake_hands(Session *session, Id run, uint32_t counter)
{
    PacketHeader header = {.node = 1, .run = run, .counter = counter};
    assert_int_equal(send_next(session, &header), PACKET_UNPROVEN);
    header.challenge = session_acknowledgement(session, &header, 1).challenge;
    assert_int_equal(send_next(session, &header), PACKET_OK);
    return header;
}

TEST(each_packet_is_accepted_once_in_any_order_and_across_the_wrap)
{
    Session session = {0};
    PacketHeader header = shake_hands(&session, 7, UINT32_MAX - 3000);
    uint32_t start = header.counter + 1;
    for (uint32_t i = 0; i < 6400; i++) {
        header.counter = start + (i ^ 37);
        assert_int_equal(session_admit(&session, &header, true, 0), PACKET_OK);
        assert_int_equal(session_admit(&session, &header, true, 0), PACKET_REPLAYED);
    }
    for (uint32_t i = 0; i < 6400; i++) {
        header.counter = start + i;
        assert_int_equal(session_admit(&session, &header, true, 0), PACKET_REPLAYED);
    }
}

TEST(a_recording_is_refused_after_the_receiver_restarts)
{
    Session before = {0};
    Session after = {0};
    PacketHeader recorded = shake_hands(&before, 7, 0);
    assert_int_equal(session_admit(&after, &recorded, true, 0), PACKET_UNPROVEN);
    shake_hands(&after, 7, 100);
    assert_int_equal(session_admit(&after, &recorded, true, 0), PACKET_REPLAYED);
}

TEST(a_recording_of_an_earlier_run_does_not_disturb_the_present_one)
{
    Session session = {0};
    PacketHeader earlier = shake_hands(&session, 7, 5000);
    PacketHeader present = shake_hands(&session, 8, 0);
    assert_int_equal(send_next(&session, &earlier), PACKET_UNPROVEN);
    assert_int_equal(send_next(&session, &present), PACKET_OK);
}

TEST(a_second_route_joins_the_same_session)
{
    Session session = {0};
    PacketHeader first = shake_hands(&session, 7, 0);
    assert_true(shake_hands(&session, 7, 10).challenge == first.challenge);
}

TEST(a_trusted_network_needs_no_handshake)
{
    Session session = {0};
    assert_int_equal(session_admit(&session, &(PacketHeader){.run = 7}, false, 0), PACKET_OK);
}

TEST(ages_hold_through_delays_and_a_day_of_drift)
{
    Session session = {0};
    PacketHeader header = {.run = 7};
    for (header.counter = 1; header.counter < 86400; header.counter++) {
        header.uptime_s = header.counter;
        double sent_s = 5000 + header.uptime_s * (1 + 200e-6);
        double delay_s = header.counter % 10 == 1 ? 0.001 : 1.9;
        session_admit(&session, &header, false, sent_s + delay_s);
        assert_near(session_age_s(&session, header.uptime_s, sent_s + delay_s), delay_s, 0.02);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_packet_is_accepted_once_in_any_order_and_across_the_wrap),
        cmocka_unit_test(a_recording_is_refused_after_the_receiver_restarts),
        cmocka_unit_test(a_recording_of_an_earlier_run_does_not_disturb_the_present_one),
        cmocka_unit_test(a_second_route_joins_the_same_session),
        cmocka_unit_test(a_trusted_network_needs_no_handshake),
        cmocka_unit_test(ages_hold_through_delays_and_a_day_of_drift),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
