#include <sys/stat.h>

#include "common/net/identity.h"
#include "common/net/key.h"
#include "tests/support/check.h"

#define HALF "000102030405060708090a0b0c0d0E0F"

static Error error;

TEST(a_new_key_is_private_random_and_never_replaced)
{
    const char *paths[] = {scratch_file("a.key", NULL, 0), scratch_file("b.key", NULL, 0)};
    Key keys[3];
    for (size_t i = 0; i < 2; i++) {
        assert_true(key_create_file(paths[i], &error) && key_read_file(paths[i], &keys[i], &error));
    }
    assert_memory_not_equal(&keys[0], &keys[1], sizeof(Key));
    struct stat status;
    stat(paths[0], &status);
    assert_int_equal(status.st_mode & 077, 0);

    assert_false(key_create_file(paths[0], &error));
    assert_true(key_read_file(paths[0], &keys[2], &error));
    assert_memory_equal(&keys[0], &keys[2], sizeof(Key));
}

TEST(a_key_saved_by_a_text_editor_is_read)
{
    Key key;
    const char *path = scratch_text("edited.key", "\xef\xbb\xbf# Hall\r\n\r\n " HALF HALF " \r\n");
    assert_true(key_read_file(path, &key, &error));
    assert_int_equal(key.bytes[KEY_BYTES - 1], 15);
}

TEST(a_bad_key_file_is_refused_by_line)
{
    const char *cases[][2] = {{"", "bad.key:1: there is no key"},
                              {"\n" HALF, "bad.key:2: the key has 32 digits"},
                              {"abc secret", "bad.key:1: character 4 is not"},
                              {HALF HALF "\n" HALF HALF, "bad.key:2: more follows"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(key_read_file(scratch_text("bad.key", cases[i][0]), &(Key){0}, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(a_purpose_does_not_run_on_into_a_salt)
{
    uint8_t derived[2][30];
    key_derive(&(Key){{1}}, "ab", "c", 1, derived[0], sizeof derived[0]);
    key_derive(&(Key){{1}}, "a", "bc", 2, derived[1], sizeof derived[1]);
    assert_memory_not_equal(derived[0], derived[1], sizeof derived[0]);
}

TEST(a_node_keeps_its_id_and_its_neighbour_has_another)
{
    Id id;
    assert_true(id_parse(id_show(id_of_node("north")).text, &id));
    assert_true(id == id_of_node("north") && id != id_of_node("south"));
    assert_false(id_parse("0123456789abcde", &id) || id_parse("0x23456789abcdef", &id));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_key_is_private_random_and_never_replaced),
        cmocka_unit_test(a_key_saved_by_a_text_editor_is_read),
        cmocka_unit_test(a_bad_key_file_is_refused_by_line),
        cmocka_unit_test(a_purpose_does_not_run_on_into_a_salt),
        cmocka_unit_test(a_node_keeps_its_id_and_its_neighbour_has_another),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
