/* A node's courier and a model coordinator, joined by a lossy network on a simulated clock. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/net/session.h"
#include "node/host/telemetry/courier.h"
#include "tests/support/check.h"

enum { HOUR = 3600, MAX_SEQUENCE = 8 * HOUR, TICKS_PER_S = 10, COORDINATOR = 0xc0 };
static const double COORDINATOR_AHEAD_S = 1e6;
static const Key KEY = {{1}};

static struct World {
    Journal *journal;
    Courier courier;
    long tick;
    double loss;
    unsigned short random[3];
    uint16_t dead_port;
    size_t packets, most_packets_in_a_second;

    /* The coordinator. It commits and answers once a second. */
    Id log;
    bool mute, holding;
    uint32_t reported_rejections;
    Session session;
    Ack pending;
    Datagram last_answer;
    uint8_t arrivals[STREAM_COUNT][MAX_SEQUENCE];
    bool stored[STREAM_COUNT][MAX_SEQUENCE];
    double worst_time_error_s;
} world;

static double now_s(void)
{
    return (double)world.tick / TICKS_PER_S;
}

static bool is_lost(void)
{
    return erand48(world.random) < world.loss;
}

static void answer(const Ack *ack)
{
    ack_encode(ack, &KEY, &world.last_answer);
    if (!world.mute && !is_lost()) {
        courier_receive(&world.courier, world.last_answer.bytes, world.last_answer.size, now_s());
    }
}

static void commit(void)
{
    if (world.holding) {
        Ack held = world.pending;
        for (; held.range_count > 0; held.range_count--) {
            StoredRange range = held.ranges[held.range_count - 1];
            held.held_first = range.stream == STREAM_RECORDS ? range.first : held.held_first;
            held.held_last = range.stream == STREAM_RECORDS ? range.last : held.held_last;
        }
        answer(&held);
        return;
    }
    for (size_t i = 0; i < world.pending.range_count; i++) {
        StoredRange range = world.pending.ranges[i];
        memset(&world.stored[range.stream][range.first], true, range.last - range.first + 1);
    }
    if (world.pending.coordinator) {
        answer(&world.pending);
    }
    world.pending = (Ack){0};
}

static void take_entry(Stream stream, uint32_t sequence, double uptime_s)
{
    world.arrivals[stream][sequence]++;
    ack_add(&world.pending, stream, sequence);
    double age_s = session_age_s(&world.session, uptime_s, now_s() + COORDINATOR_AHEAD_S);
    world.worst_time_error_s = fmax(world.worst_time_error_s, fabs(now_s() - age_s - uptime_s));
}

static void carry(void *context, const Address *to, const Datagram *datagram)
{
    (void)context;
    static Packet packet;
    world.packets++;
    if (address_port(to) == world.dead_port || is_lost()) {
        return;
    }
    assert_int_equal(packet_decode(datagram->bytes, datagram->size, &KEY, &packet), PACKET_OK);
    PacketVerdict verdict =
        session_admit(&world.session, &packet.header, !world.mute, now_s() + COORDINATOR_AHEAD_S);
    Ack ack = session_acknowledgement(&world.session, &packet.header, world.log);
    if (verdict != PACKET_OK) {
        answer(&ack);
        return;
    }
    world.reported_rejections = packet.has_info ? packet.info.rejected : world.reported_rejections;
    ack.range_count = world.pending.range_count;
    memcpy(ack.ranges, world.pending.ranges, sizeof ack.ranges);
    world.pending = ack;
    for (size_t i = 0; i < packet.record_count; i++) {
        const Record *record = &packet.records[i];
        assert_near(record->meters.tone_hz, record->sequence, 0);
        take_entry(STREAM_RECORDS, record->sequence, record->uptime_s);
    }
    for (size_t i = 0; i < packet.event_count; i++) {
        take_entry(STREAM_EVENTS, packet.events[i].sequence, packet.events[i].uptime_s);
    }
}

static AddressList ports(uint16_t first, uint16_t last)
{
    AddressList list = {0};
    for (uint16_t port = first; port <= last; port++) {
        address_from_number("127.0.0.1", port, &list.items[list.count++]);
    }
    return list;
}

static void begin_world(uint16_t address_count)
{
    if (world.journal) {
        journal_free(world.journal);
    }
    memset(&world, 0, sizeof world);
    world.journal = journal_new();
    world.log = COORDINATOR;
    world.courier.header = (PacketHeader){.node = 1, .run = 2, .name = "walker"};
    world.courier.key = &KEY;
    world.courier.journal = world.journal;
    world.courier.send = carry;
    AddressList addresses = ports(1, address_count);
    destinations_set_monitor(&world.courier.destinations, 0, &addresses, 0);
}

static void pass_second(void)
{
    world.packets = 0;
    for (int i = 1; i <= TICKS_PER_S; i++) {
        world.tick++;
        if (i == TICKS_PER_S / 2) {
            commit();
        }
        if (world.tick % (20 * TICKS_PER_S) == 3) {
            journal_offer_event(world.journal, &(Event){.uptime_s = now_s(), .kind = "test"});
        }
        if (i == TICKS_PER_S) {
            Record record = {.uptime_s = now_s(), .meters.tone_hz = (float)now_s()};
            journal_add_record(world.journal, &record);
        }
        courier_tend(&world.courier, now_s());
    }
    world.most_packets_in_a_second = max_size(world.most_packets_in_a_second, world.packets);
}

static void pass(int seconds, double loss)
{
    world.loss = loss;
    for (int i = 0; i < seconds; i++) {
        pass_second();
    }
}

static size_t holes(Stream stream, uint32_t last)
{
    size_t count = 0;
    for (uint32_t sequence = 1; sequence <= last; sequence++) {
        count += !world.stored[stream][sequence];
    }
    return count;
}

static void assert_no_holes(int but_last_s)
{
    assert_int_equal(holes(STREAM_RECORDS, (uint32_t)now_s() - but_last_s), 0);
    assert_int_equal(holes(STREAM_EVENTS, ((uint32_t)now_s() - but_last_s) / 20), 0);
    assert_between(world.worst_time_error_s, 0, 0.002);
}

static void assert_sent_once(uint32_t first, uint32_t last)
{
    for (uint32_t sequence = first; sequence <= last; sequence++) {
        assert_int_equal(world.arrivals[STREAM_RECORDS][sequence], 1);
    }
}

TEST(a_good_network_carries_each_record_once)
{
    begin_world(1);
    pass(100, 0);
    assert_no_holes(1);
    assert_sent_once(1, 100);
    assert_int_equal(world.courier.rejected, 0);
}

TEST(what_is_held_is_not_repeated_until_an_answer_leaves_it_out)
{
    begin_world(1);
    pass(10, 0);
    world.holding = true;
    pass(60, 0);
    assert_sent_once(1, 70);
    assert_int_equal(world.courier.rejected, 0);
    world.holding = false;
    world.pending = (Ack){0}; /* the transaction is lost */
    pass(10, 0);
    assert_no_holes(2);
}

TEST(rejected_packets_are_the_sum_of_the_link_s_and_its_own)
{
    begin_world(1);
    world.courier.info.rejected = 40;
    courier_receive(&world.courier, "rubbish", 7, 0);
    pass(3, 0);
    assert_int_equal(world.reported_rejections, 41);
}

TEST(six_hours_away_are_made_up_at_a_bounded_rate_through_heavy_loss)
{
    begin_world(1);
    pass(10, 0);
    pass(6 * HOUR, 1);
    assert_between(world.packets, 1, 3);
    pass(600, 0.3);
    assert_no_holes(60);
    assert_between(world.most_packets_in_a_second, 10, CATCH_UP_PACKETS_PER_S + 4);
}

TEST(a_longer_absence_loses_only_its_beginning)
{
    begin_world(1);
    pass(7 * HOUR, 1);
    pass(300, 0);
    assert_between(holes(STREAM_RECORDS, HOUR), 1, HOUR);
    assert_int_equal(holes(STREAM_RECORDS, 7 * HOUR + 299), holes(STREAM_RECORDS, HOUR));
    assert_sent_once(HOUR, 7 * HOUR);
}

TEST(a_coordinator_killed_before_it_commits_gets_the_records_again)
{
    begin_world(1);
    for (int kill = 0; kill < 20; kill++) {
        pass(3 + kill, 0);
        world.session = (Session){0};
        world.pending = (Ack){0};
        pass(kill, 1);
    }
    pass(10, 0);
    assert_no_holes(1);
}

TEST(a_new_log_at_the_same_address_gets_everything)
{
    begin_world(1);
    pass(300, 0);
    world.log++;
    world.pending = (Ack){0};
    memset(world.stored, 0, sizeof world.stored);
    pass(10, 0);
    assert_no_holes(1);
}

TEST(a_listener_that_never_answers_gets_no_repeats)
{
    begin_world(1);
    world.mute = true;
    pass(60, 0);
    assert_sent_once(1, 60);
}

TEST(another_address_takes_over_from_one_that_dies)
{
    begin_world(2);
    pass(10, 0);
    for (int turn = 0; turn < 2; turn++) {
        world.dead_port = world.courier.destinations.items[0].chosen + 1;
        pass(12, 0);
        assert_no_holes(1);
    }
}

TEST(a_coordinator_that_is_both_given_and_found_is_served_once)
{
    begin_world(1);
    Service found = {.id = COORDINATOR, .addresses = ports(2, 2)};
    destinations_set_found(&world.courier.destinations, &found, 1, 0, 0);
    pass(60, 0);
    assert_sent_once(3, 60);
    world.dead_port = 1;
    pass(12, 0);
    assert_no_holes(1);
    assert_sent_once(3, 59);
}

TEST(a_coordinator_that_has_gone_is_left_alone)
{
    begin_world(0);
    Service found = {.id = COORDINATOR, .addresses = ports(2, 2)};
    destinations_set_found(&world.courier.destinations, &found, 1, 0, 0);
    pass(5, 0);
    destinations_set_found(&world.courier.destinations, NULL, 0, 0, now_s());
    pass(20, 0);
    assert_no_holes(1); /* it still answered */
    pass(10, 1);
    assert_int_equal(world.packets, 0);
}

static PacketVerdict offer(Ack ack, const Key *key)
{
    Datagram datagram;
    ack_encode(&ack, key, &datagram);
    return courier_receive(&world.courier, datagram.bytes, datagram.size, now_s());
}

TEST(false_acknowledgements_are_counted_and_leave_no_hole)
{
    begin_world(1);
    pass(10, 0);
    Datagram recorded = world.last_answer;
    pass(10, 1);
    assert_int_equal(courier_receive(&world.courier, recorded.bytes, recorded.size, now_s()),
                     PACKET_REPLAYED);

    Ack everything = session_acknowledgement(&world.session, &world.courier.header, COORDINATOR);
    everything.ranges[everything.range_count++] = (StoredRange){STREAM_RECORDS, 0, UINT32_MAX};
    assert_int_equal(offer(everything, NULL), PACKET_FORGED);
    everything.counter++;
    assert_int_equal(offer(everything, &KEY), PACKET_FUTURE_DATED);
    everything.counter--;
    everything.run++;
    assert_int_equal(offer(everything, &KEY), PACKET_REPLAYED);

    assert_int_equal(world.courier.rejected, 4);
    pass(5, 0);
    assert_no_holes(1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_good_network_carries_each_record_once),
        cmocka_unit_test(what_is_held_is_not_repeated_until_an_answer_leaves_it_out),
        cmocka_unit_test(rejected_packets_are_the_sum_of_the_link_s_and_its_own),
        cmocka_unit_test(six_hours_away_are_made_up_at_a_bounded_rate_through_heavy_loss),
        cmocka_unit_test(a_longer_absence_loses_only_its_beginning),
        cmocka_unit_test(a_coordinator_killed_before_it_commits_gets_the_records_again),
        cmocka_unit_test(a_new_log_at_the_same_address_gets_everything),
        cmocka_unit_test(a_listener_that_never_answers_gets_no_repeats),
        cmocka_unit_test(another_address_takes_over_from_one_that_dies),
        cmocka_unit_test(a_coordinator_that_is_both_given_and_found_is_served_once),
        cmocka_unit_test(a_coordinator_that_has_gone_is_left_alone),
        cmocka_unit_test(false_acknowledgements_are_counted_and_leave_no_hole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
