#include <poll.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/net/udp.h"
#include "tests/support/check.h"

static Error error;

static Address at(const char *host, int udp)
{
    Address address;
    assert_true(address_from_number(host, udp_port(udp), &address));
    return address;
}

static UdpPath receive(int udp, double *age_s)
{
    UdpPath path;
    char bytes[8];
    poll(&(struct pollfd){udp, POLLIN, 0}, 1, 10000);
    assert_int_equal(udp_receive_along(udp, bytes, sizeof bytes, &path, age_s), 4);
    return path;
}

/* All of 127.0.0.0/8 is this host's, and left to itself the system sends from 127.0.0.1. */
TEST(a_reply_leaves_from_the_address_that_was_asked)
{
    int asker = udp_open(0, &error), server = udp_open(0, &error);
    Address asked = at("127.0.0.2", server);
    assert_true(udp_send(asker, &asked, "ping", 4));
    clock_sleep(0.02);
    double age_s = -1;
    UdpPath path = receive(server, &age_s);
    assert_between(age_s, 0, 60);
    assert_true(udp_send_along(server, &path, "pong", 4));
    path = receive(asker, NULL);
    assert_true(address_equal(&path.remote, &asked));
    close(asker);
    close(server);
}

TEST(a_reply_still_leaves_when_the_address_that_was_asked_is_gone)
{
    int udp = udp_open(0, &error);
    UdpPath path = {.remote = at("127.0.0.1", udp), .local = at("192.0.2.1", udp)};
    assert_true(udp_send_along(udp, &path, "pong", 4));
    UdpPath came = receive(udp, NULL);
    assert_true(address_equal(&came.remote, &path.remote));
    close(udp);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reply_leaves_from_the_address_that_was_asked),
        cmocka_unit_test(a_reply_still_leaves_when_the_address_that_was_asked_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
