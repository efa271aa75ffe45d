#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/net/lookup.h"
#include "common/net/udp.h"
#include "tests/support/check.h"

static Error error;

static Address number(const char *host, uint16_t port)
{
    Address address;
    assert_true(address_from_number(host, port, &address));
    return address;
}

TEST(names_and_numbers_of_both_families_are_read)
{
    const char *cases[][2] = {{"laptop.local:9000", "laptop.local"},
                              {"192.0.2.1:9000", "192.0.2.1"},
                              {"[2001:db8::1]:9000", "2001:db8::1"},
                              {"[fe80::1%wlan0]:9000", "fe80::1%wlan0"}};
    Endpoint endpoint;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(endpoint_parse(cases[i][0], 0, &endpoint, &error));
        assert_string_equal(endpoint.host, cases[i][1]);
        assert_int_equal(endpoint.port, 9000);
    }
    assert_true(endpoint_parse("[::1]", 7, &endpoint, &error));
    assert_int_equal(endpoint.port, 7);
}

TEST(a_bad_address_says_what_is_accepted)
{
    const char *addresses[] = {"",
                               ":9000",
                               "laptop",
                               "::1:9000",
                               "[::1",
                               "[::1]9000",
                               "[laptop]:90",
                               "a b:9000",
                               "9000",
                               "192.0.2.300:1",
                               "osc.udp://laptop:9000"};
    const char *ports[] = {"a:", "a:0", "a:65536", "a:-1", "a:9x", "a:99999999999999999999"};
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        assert_false(endpoint_parse(addresses[i], 0, &(Endpoint){0}, &error));
        assert_contains(error.message, "write HOST:PORT");
    }
    for (size_t i = 0; i < COUNT_OF(ports); i++) {
        assert_false(endpoint_parse(ports[i], 7, &(Endpoint){0}, &error));
        assert_contains(error.message, "1 to 65535");
    }
}

TEST(a_list_puts_the_likeliest_first_and_holds_no_double)
{
    const char *hosts[] = {"fe80::1", "2001:db8::1", "192.0.2.1", "::ffff:192.0.2.1"};
    AddressList list = {0};
    for (size_t i = 0; i < COUNT_OF(hosts); i++) {
        Address address = number(hosts[i], 1);
        address_list_add(&list, &address);
    }
    assert_int_equal(list.count, 3);
    assert_string_equal(address_show(&list.items[0]).text, "192.0.2.1:1");
    assert_string_equal(address_show(&list.items[1]).text, "[2001:db8::1]:1");
    assert_false(address_is_loopback(&list.items[0]) || address_is_loopback(&list.items[1]));
}

TEST(a_packet_tells_its_sender_and_its_true_size)
{
    int udp = udp_open(0, &error);
    Address self = number("127.0.0.1", udp_port(udp));
    Address from;
    char bytes[4];
    assert_int_equal(udp_receive(udp, bytes, sizeof bytes, &from), -1);
    assert_true(udp_send(udp, &self, "too long", 8));
    poll(&(struct pollfd){udp, POLLIN, 0}, 1, 10000);
    assert_int_equal(udp_receive(udp, bytes, sizeof bytes, &from), 8);
    assert_true(address_equal(&from, &self) && address_is_loopback(&from));

    assert_int_equal(udp_open(udp_port(udp), &error), -1);
    assert_contains(error.message, "in use");
    close(udp);
}

TEST(a_name_is_resolved_in_the_background)
{
    Lookup *lookup = lookup_new(&(Endpoint){"localhost", 9000});
    for (int i = 0; i < 2000 && lookup_addresses(lookup).count == 0; i++) {
        clock_sleep(0.01);
    }
    assert_string_equal(address_show(lookup_addresses(lookup).items).text, "127.0.0.1:9000");
    lookup_free(lookup);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_and_numbers_of_both_families_are_read),
        cmocka_unit_test(a_bad_address_says_what_is_accepted),
        cmocka_unit_test(a_list_puts_the_likeliest_first_and_holds_no_double),
        cmocka_unit_test(a_packet_tells_its_sender_and_its_true_size),
        cmocka_unit_test(a_name_is_resolved_in_the_background),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
