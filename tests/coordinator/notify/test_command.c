#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "coordinator/notify/command.h"
#include "tests/support/check.h"

static const LogEvent EVENT = {.name = "door", .kind = "lost", .alert = ALERT_OPENED};

static const char *program(const char *name, const char *text)
{
    const char *path = scratch_text(name, text);
    assert_int_equal(chmod(path, 0700), 0);
    return path;
}

static bool run(const char *path, double timeout_s, Error *error)
{
    return command_run(&(Command){path, "shoal", timeout_s, NULL}, &EVENT, "", error);
}

TEST(a_command_that_hangs_is_killed_with_its_children)
{
    /* The pipe hangs up only when the command and its child have both gone. */
    const char *pipe_path = scratch_file("pipe", NULL, 0);
    assert_int_equal(mkfifo(pipe_path, 0600), 0);
    struct pollfd reader = {open(pipe_path, O_RDONLY | O_NONBLOCK), 0, 0};
    setenv("PIPE", pipe_path, 1);
    const char *command = program("hangs", "#!/bin/sh\nexec 3>\"$PIPE\"\nsleep 60 &\nwait\n");

    Error error;
    assert_false(run(command, 1, &error));
    assert_contains(error.message, "killed after 1 s");
    assert_int_equal(poll(&reader, 1, 20000), 1);
    close(reader.fd);
}

TEST(a_file_that_is_no_program_is_not_handed_to_a_shell)
{
    Error error;
    assert_false(run(program("bare", "exit 0\n"), 30, &error));
    assert_contains(error.message, "#!");
}

TEST(the_alert_wins_over_an_inherited_variable)
{
    setenv("SHOAL_NODE", "inherited", 1);
    Error error;
    const char *command = program("looks", "#!/bin/sh\ntest \"$SHOAL_NODE\" = door\n");
    assert_true(run(command, 30, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_command_that_hangs_is_killed_with_its_children),
        cmocka_unit_test(a_file_that_is_no_program_is_not_handed_to_a_shell),
        cmocka_unit_test(the_alert_wins_over_an_inherited_variable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
