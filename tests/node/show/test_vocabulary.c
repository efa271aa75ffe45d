#include <stdio.h>

#include "common/text.h"
#include "node/link/config.h"
#include "node/rehearsal/scene/scene.h"
#include "node/show/show.h"
#include "tests/support/check.h"

static const char SCENE[] = "title = x\n[room a]\nposition = 0, 0\nsize = 4, 4\n[room b]\n"
                            "position = 4, 0\nsize = 4, 4\n[opening door]\nrooms = a, b\n"
                            "[node one]\nroom = a\n[node two]\nroom = b\n[visitor guest]\n"
                            "[listener]\n[link wire]\n";

static bool knows(const Settings *settings, const char *section, const char *key)
{
    const char *known;
    for (size_t i = 0; (known = settings_known_key(settings, section, i)); i++) {
        if (names_equal(known, key)) {
            return true;
        }
    }
    return false;
}

TEST(a_node_passes_over_every_key_that_a_scene_reads)
{
    const char *path = scratch_text("show.ini", SCENE), *section, *key;
    Error error;
    Settings *rehearsed = settings_new(), *played = settings_new();
    Scene *scene = scene_read(rehearsed, path, false, &error);
    assert_non_null(scene);
    assert_true(show_add_for_node(played, path, "one", "", &error));

    size_t count = 0;
    for (size_t i = 0; (section = settings_section(rehearsed, i)); i++) {
        for (size_t k = 0; (key = settings_known_key(rehearsed, section, k)); k++) {
            if (section[0] != '-' && !names_equal(section, "node one") &&
                !knows(played, section, key)) {
                fail_msg("node/show/vocabulary.c lacks '%s' for [%s]", key, section);
            }
            count++;
        }
    }
    assert_true(count > 100);
    scene_free(scene);
    settings_free(rehearsed);
    settings_free(played);
}

static LinkConfig link_of(const char *text, const char *name)
{
    Error error;
    LinkConfig link;
    Settings *settings = settings_new();
    assert_true(show_add_for_node(settings, scratch_text("link.ini", text), name, "", &error));
    assert_true(link_config_read(&link, settings, true, &error));
    settings_free(settings);
    return link;
}

TEST(the_links_that_were_rehearsed_give_each_node_its_peers)
{
    const char *text = "[room oslo]\n[room lima]\n[room rome]\n[node a]\n[node b]\nroom = lima\n"
                       "[node c]\nroom = rome\n[link]\nbitrate = 32\n"
                       "[link sea]\nrooms = oslo, lima\ndelay = 110\npeer_gain = -3\n"
                       "[link b]\nport = 7000\n";
    LinkConfig a = link_of(text, "a"), b = link_of(text, "b");
    assert_true(a.enabled && a.other_rooms_only && a.bitrate == 32 && a.peer_gain == -3);
    assert_true(b.enabled && b.port == 7000 && a.port == LINK_DEFAULT_PORT);
    assert_false(link_of(text, "c").enabled);

    assert_true(link_of("[nodes]\n[link]\n", "a").enabled);
    assert_false(link_of("[nodes]\n[link]\nlisten_in = 127.0.0.1:5004\n", "a").enabled);
    assert_false(link_of("[node]\n[link]\nbitrate = 32\n", "a").enabled); /* a plain config */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_node_passes_over_every_key_that_a_scene_reads),
        cmocka_unit_test(the_links_that_were_rehearsed_give_each_node_its_peers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
