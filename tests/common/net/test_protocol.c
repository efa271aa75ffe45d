#include <arpa/inet.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/net/osc.h"
#include "common/net/view.h"
#include "tests/common/net/samples.h"
#include "tests/support/check.h"

static Packet packet;
static NodeView view;

/* From a block of the exact size, so that the sanitizer sees a read past its end. */
static PacketVerdict decode(const Datagram *datagram, const Key *key)
{
    uint8_t *bytes = malloc(max_size(datagram->size, 1));
    memcpy(bytes, datagram->bytes, datagram->size);
    PacketVerdict verdict = packet_decode(bytes, datagram->size, key, &packet);
    free(bytes);
    return verdict;
}

static void receive(PacketWriter *writer)
{
    assert_int_equal(decode(packet_finish(writer, &SAMPLE_KEY), &SAMPLE_KEY), PACKET_OK);
    node_view_update(&view, &packet);
}

static void append_element(Datagram *datagram, const void *bytes, uint32_t size)
{
    memcpy(datagram->bytes + datagram->size, &(uint32_t){htonl(size)}, OSC_SIZE_BYTES);
    memcpy(datagram->bytes + datagram->size + OSC_SIZE_BYTES, bytes, size);
    datagram->size += OSC_SIZE_BYTES + size;
}

#define FILL(text) memset(text, 'x', sizeof(text) - 1)

static PacketHeader longest_header(void)
{
    PacketHeader header = SAMPLE_HEADER;
    FILL(header.name);
    FILL(header.ensemble);
    return header;
}

TEST(a_status_arrives_as_it_was_sent)
{
    Datagram datagram = sample_datagram(SAMPLE_STATUS, &SAMPLE_KEY);
    assert_int_equal(decode(&datagram, &SAMPLE_KEY), PACKET_OK);
    assert_true(packet.header.node == SAMPLE_HEADER.node);
    assert_int_equal(packet.header.counter, SAMPLE_HEADER.counter);
    assert_near(packet.header.uptime_s, SAMPLE_HEADER.uptime_s, 1e-6);
    assert_string_equal(packet.header.name, "nörth");

    assert_true(packet.has_info && !packet.has_meters && packet.info.listen_in);
    assert_true(packet.info.x_m == 1.5f && isnan(packet.info.y_m));
    assert_true(packet.info.memory_locked == 1 && packet.info.score_length_s == 2700);
    assert_string_equal(packet.info.cue, "Walk to the door");
    assert_int_equal(packet.info.rejected, 12);

    assert_int_equal(packet.record_count, 1);
    assert_int_equal(packet.records[0].state, NODE_RESTING);
    assert_int_equal(packet.records[0].loop, REPORTED_LOOP_BROKEN);
    assert_near(packet.records[0].uptime_s, 5.001, 1e-9);
    for (size_t field = 0; field < RECORD_FIELD_COUNT; field++) {
        assert_near(record_get(&packet.records[0], field), field, 0);
    }
    assert_int_equal(packet.event_count, 1);
    assert_string_equal(packet.events[0].text, "JACK has stopped");
}

TEST(the_largest_of_each_part_fits_one_packet)
{
    PacketHeader header = longest_header();
    PacketWriter writer;
    NodeInfo info = node_info_unknown();
    FILL(info.agent), FILL(info.version), FILL(info.room), FILL(info.score), FILL(info.cue);
    Record record = record_unknown();
    packet_begin(&writer, &header);
    assert_true(packet_add_info(&writer, &info) && packet_add_record(&writer, &record));

    static Readings readings = {.count = 1, .items = {{.count = REPORT_MAX_VALUES}}};
    FILL(readings.items[0].name), FILL(readings.items[0].unit);
    packet_begin(&writer, &header);
    assert_int_equal(packet_add_live(&writer, &(Meters){0}, &readings, 0), 1);
    receive(&writer);
}

TEST(a_packet_full_of_the_smallest_entries_is_read)
{
    PacketHeader header = {.node = 1, .run = 1, .name = "a"};
    PacketWriter writer;
    packet_begin(&writer, &header);
    size_t count = 0;
    while (packet_add_event(&writer, &(Event){.sequence = 1})) {
        count++;
    }
    receive(&writer);
    assert_int_equal(packet.event_count, count);

    packet_begin(&writer, &header);
    for (count = 0; packet_add_record(&writer, &(Record){1, .loop = REPORTED_LOOP_FOUND});) {
        count++;
    }
    receive(&writer);
    assert_int_equal(packet.record_count, count);
}

TEST(readings_that_need_many_packets_are_put_together)
{
    static Readings readings = {.layout = 1};
    for (int i = 0; i < REPORT_MAX_VALUES; i++) {
        readings_append(&readings, id_show(i).text, "Hz", &(float){(float)i}, 1);
    }
    PacketWriter writer;
    node_view_init(&view);
    for (size_t next = 0; next < readings.count;) {
        packet_begin(&writer, &SAMPLE_HEADER);
        next = packet_add_live(&writer, &(Meters){0}, &readings, next);
        receive(&writer);
    }
    assert_int_equal(view.readings.count, REPORT_MAX_VALUES);
    assert_memory_equal(view.readings.values, readings.values, sizeof readings.values);

    Datagram other_agent = sample_datagram(SAMPLE_LIVE, NULL);
    assert_int_equal(decode(&other_agent, NULL), PACKET_OK);
    node_view_update(&view, &packet);
    assert_int_equal(view.readings.count, 2);
    assert_near(view.readings.values[readings_named(&view.readings, "gain")->first], 4.5, 0);
}

TEST(links_that_need_many_packets_are_put_together_and_can_leave)
{
    LinkReport links[REPORT_MAX_LINKS] = {0};
    for (size_t i = 0; i < REPORT_MAX_LINKS; i++) {
        links[i].peer = i + 1;
        FILL(links[i].peer_name);
    }
    PacketWriter writer;
    node_view_init(&view);
    for (size_t next = 0; next < REPORT_MAX_LINKS;) {
        packet_begin(&writer, &SAMPLE_HEADER);
        next = packet_add_links(&writer, links, REPORT_MAX_LINKS, next);
        receive(&writer);
    }
    assert_int_equal(view.link_count, REPORT_MAX_LINKS);
    assert_memory_equal(view.links, links, sizeof links);

    packet_begin(&writer, &SAMPLE_HEADER);
    packet_add_links(&writer, links, 0, 0);
    receive(&writer);
    assert_int_equal(view.link_count, 0);
}

TEST(a_full_acknowledgement_keeps_every_range)
{
    Ack ack = {.coordinator = 1};
    for (uint32_t sequence = 10; sequence > 0; sequence--) {
        ack_add(&ack, STREAM_EVENTS, sequence);
    }
    assert_int_equal(ack.range_count, 1);
    for (uint32_t sequence = 1; ack_add(&ack, STREAM_RECORDS, sequence);) {
        sequence += 2;
    }
    Datagram datagram;
    Ack read;
    ack_encode(&ack, &SAMPLE_KEY, &datagram);
    assert_int_equal(ack_decode(datagram.bytes, datagram.size, &SAMPLE_KEY, &read), PACKET_OK);
    assert_int_equal(read.range_count, ACK_MAX_RANGES);
    assert_memory_equal(read.ranges, ack.ranges, sizeof ack.ranges);
}

TEST(a_report_is_no_acknowledgement_and_the_reverse)
{
    Datagram report = sample_datagram(SAMPLE_STATUS, &SAMPLE_KEY);
    Datagram ack = sample_datagram(SAMPLE_ACK, &SAMPLE_KEY);
    assert_int_equal(decode(&ack, &SAMPLE_KEY), PACKET_MALFORMED);
    assert_int_equal(ack_decode(report.bytes, report.size, &SAMPLE_KEY, &(Ack){0}),
                     PACKET_MALFORMED);
}

TEST(any_changed_bit_and_any_other_key_are_refused)
{
    Datagram datagram = sample_datagram(SAMPLE_STATUS, &SAMPLE_KEY);
    for (size_t bit = 0; bit < 8 * datagram.size; bit++) {
        datagram.bytes[bit / 8] ^= 1 << bit % 8;
        assert_int_not_equal(decode(&datagram, &SAMPLE_KEY), PACKET_OK);
        datagram.bytes[bit / 8] ^= 1 << bit % 8;
    }
    assert_int_equal(decode(&datagram, &(Key){{9}}), PACKET_FORGED);
    assert_int_equal(decode(&datagram, NULL), PACKET_OK);
    Datagram unsigned_one = sample_datagram(SAMPLE_STATUS, NULL);
    assert_int_equal(decode(&unsigned_one, &SAMPLE_KEY), PACKET_FORGED);
}

TEST(a_packet_cut_inside_a_message_is_malformed)
{
    Datagram datagram = sample_datagram(SAMPLE_STATUS, &SAMPLE_KEY);
    size_t whole = 0;
    while (datagram.size-- > 0) {
        assert_int_not_equal(decode(&datagram, &SAMPLE_KEY), PACKET_OK);
        whole += decode(&datagram, NULL) != PACKET_MALFORMED;
    }
    assert_int_equal(whole, 4); /* after the header, the info, the record and the event */
}

TEST(a_blob_longer_than_its_message_is_malformed)
{
    const char *blobs[] = {"/x\0\0,b\0\0\0\0\0\5abcd", "/x\0\0,b\0\0\xff\xff\xff\xfdxxxx",
                           "/x\0\0,bb\0\0\0\0\4abcd"};
    for (size_t i = 0; i < COUNT_OF(blobs); i++) {
        Datagram datagram = sample_datagram(SAMPLE_LIVE, NULL);
        append_element(&datagram, blobs[i], 16);
        assert_int_equal(decode(&datagram, NULL), PACKET_MALFORMED);
    }
}

TEST(each_kind_of_bad_packet_is_named)
{
    assert_int_equal(packet_decode("", PROTOCOL_MAX_BYTES + 1, NULL, &packet), PACKET_OVERSIZED);

    const Datagram good = sample_datagram(SAMPLE_LIVE, NULL);
    Datagram datagram = good;
    append_element(&datagram, good.bytes, (uint32_t)good.size);
    assert_int_equal(decode(&datagram, NULL), PACKET_NESTED);

    datagram = good;
    datagram.bytes[8] = 0xff;
    assert_int_equal(decode(&datagram, NULL), PACKET_FUTURE_DATED);

    datagram = good;
    uint8_t *version = memmem(datagram.bytes + OSC_BUNDLE_HEAD_BYTES, 64, "\0\0\0\1", 4);
    version[3] = 2;
    assert_int_equal(decode(&datagram, NULL), PACKET_OTHER_VERSION);

    PacketWriter writer;
    packet_begin(&writer, &SAMPLE_HEADER);
    packet_add_record(&writer, &(Record){.sequence = 1, .uptime_s = SAMPLE_HEADER.uptime_s + 1});
    assert_int_equal(decode(packet_finish(&writer, NULL), NULL), PACKET_FUTURE_DATED);
}

TEST(a_message_from_a_later_release_is_passed_over)
{
    Datagram datagram = sample_datagram(SAMPLE_LIVE, NULL);
    append_element(&datagram, "/shoal/new\0\0,i\0\0\0\0\0\7", 20);
    assert_int_equal(decode(&datagram, NULL), PACKET_OK);
    assert_int_equal(packet.readings.count, 2);
}

TEST(text_is_cut_between_characters_and_made_printable)
{
    char text[8];
    report_text(text, sizeof text, "åäöü");
    assert_string_equal(text, "åäö");
    report_text(text, sizeof text, "a\n\x1b\xff\xc0\x80z");
    assert_string_equal(text, "a  ???z");
    report_text(text, sizeof text, "\xed\xa0\x80\xe2\x82");
    assert_string_equal(text, "?????");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_status_arrives_as_it_was_sent),
        cmocka_unit_test(the_largest_of_each_part_fits_one_packet),
        cmocka_unit_test(a_packet_full_of_the_smallest_entries_is_read),
        cmocka_unit_test(readings_that_need_many_packets_are_put_together),
        cmocka_unit_test(links_that_need_many_packets_are_put_together_and_can_leave),
        cmocka_unit_test(a_full_acknowledgement_keeps_every_range),
        cmocka_unit_test(a_report_is_no_acknowledgement_and_the_reverse),
        cmocka_unit_test(any_changed_bit_and_any_other_key_are_refused),
        cmocka_unit_test(a_packet_cut_inside_a_message_is_malformed),
        cmocka_unit_test(a_blob_longer_than_its_message_is_malformed),
        cmocka_unit_test(each_kind_of_bad_packet_is_named),
        cmocka_unit_test(a_message_from_a_later_release_is_passed_over),
        cmocka_unit_test(text_is_cut_between_characters_and_made_printable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
