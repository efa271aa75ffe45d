#include <stdlib.h>
#include <sys/stat.h>

#include "common/memory.h"
#include "tests/node/host/configs.h"

enum { NONE = -1 };

static const Card HDMI = {"vc4hdmi0", 0, NONE};
static const Card HEADPHONES = {"Headphones", 0, NONE};
static const Card INTERFACE = {"CODEC", 0, 0};
static const Card MICROPHONE = {"Mic", NONE, 0};
static const Card MICROPHONE_WITH_SOCKET = {"Yeti", 0, 0};

static void add_card(const char *folder, const char *id)
{
    mkdir(scratch_file(folder, NULL, 0), 0700);
    char *name = string_format("%s/id", folder);
    scratch_text(name, id);
    free(name);
}

static void assert_chooses(CardList cards, CardConfig config, const char *id)
{
    Error error;
    const Card *card = cards_choose(&cards, &config, &error);
    assert_string_equal(card ? card->id : error.message, id);
}

static void assert_refuses(CardList cards, CardConfig config, const char *reason)
{
    Error error;
    assert_null(cards_choose(&cards, &config, &error));
    assert_contains(error.message, reason);
}

TEST(cards_are_listed_with_their_first_devices_past_gaps_in_the_numbers)
{
    add_card("card0", "Headphones\n");
    scratch_text("pcmC0D0p", "");
    add_card("card1", "Keys\n");
    add_card("card3", "CODEC\n");
    scratch_text("pcmC3D1p", "");
    scratch_text("pcmC3D2c", "");
    CardList cards = cards_list(scratch_file(".", NULL, 0));
    assert_int_equal(cards.count, 2);
    assert_int_equal(cards.items[0].capture_device, NONE);
    assert_string_equal(cards.items[1].id, "CODEC");
    assert_int_equal(cards.items[1].playback_device, 1);
    assert_int_equal(cards.items[1].capture_device, 2);
}

TEST(the_only_duplex_card_is_chosen_whatever_its_number)
{
    assert_chooses((CardList){{HDMI, HEADPHONES, INTERFACE}, 3}, (CardConfig){0}, "CODEC");
    assert_chooses((CardList){{INTERFACE, HDMI, HEADPHONES}, 3}, (CardConfig){0}, "CODEC");
}

TEST(two_duplex_cards_need_an_id)
{
    CardList cards = {{INTERFACE, MICROPHONE_WITH_SOCKET}, 2};
    assert_refuses(cards, (CardConfig){0}, "set id in [card]");
    assert_chooses(cards, (CardConfig){.id = "yeti"}, "Yeti");
}

TEST(a_missing_card_is_refused_with_those_that_are_present)
{
    assert_refuses((CardList){{HEADPHONES, MICROPHONE}, 2}, (CardConfig){.id = "CODEC"},
                   "'CODEC' is not plugged in; present: Headphones (plays), Mic (records)");
    assert_refuses((CardList){0}, (CardConfig){0}, "present: none");
    assert_refuses((CardList){{HEADPHONES}, 1}, (CardConfig){.id = "Headphones"}, "cannot record");
    assert_refuses((CardList){{MICROPHONE}, 1}, (CardConfig){.id = "Mic"}, "cannot play");
}

TEST(with_a_second_card_for_the_microphone_the_first_need_only_play)
{
    CardList cards = {{HDMI, MICROPHONE_WITH_SOCKET, HEADPHONES}, 3};
    CardConfig config = {.microphone = "Yeti"};
    assert_chooses(cards, config, "Headphones");
    Error error;
    assert_ptr_equal(cards_choose_microphone(&cards, &config, &error), &cards.items[1]);
    assert_null(cards_choose_microphone(&cards, &(CardConfig){.microphone = "Headphones"}, &error));
    assert_contains(error.message, "cannot record");
}

TEST(the_pis_own_socket_is_not_chosen_over_another_card)
{
    CardConfig config = {.microphone = "Mic"};
    assert_chooses((CardList){{HEADPHONES, MICROPHONE, INTERFACE}, 3}, config, "CODEC");
    assert_chooses((CardList){{INTERFACE, MICROPHONE, HEADPHONES}, 3}, config, "CODEC");
}

TEST(an_id_may_be_pasted_from_alsa_but_a_number_is_refused)
{
    NodeConfig *config = good_config("[card]\nid = hw:CARD=CODEC\n");
    assert_string_equal(config->card.id, "CODEC");
    config_release(config);
    assert_refused("[card]\nid = hw:1\n", "node.ini:2: '1' is not a card's ID");
    assert_refused("[card]\nmicrophone = USB Audio\n", "not a card's ID");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cards_are_listed_with_their_first_devices_past_gaps_in_the_numbers),
        cmocka_unit_test(the_only_duplex_card_is_chosen_whatever_its_number),
        cmocka_unit_test(two_duplex_cards_need_an_id),
        cmocka_unit_test(a_missing_card_is_refused_with_those_that_are_present),
        cmocka_unit_test(with_a_second_card_for_the_microphone_the_first_need_only_play),
        cmocka_unit_test(the_pis_own_socket_is_not_chosen_over_another_card),
        cmocka_unit_test(an_id_may_be_pasted_from_alsa_but_a_number_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
