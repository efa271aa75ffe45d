/* Choosing a sound card: the [card] section of a config. Cards are known by their ALSA ID, since
 * their numbers change from one boot to the next. */
#pragma once

#include "common/settings.h"

#define CARDS_FOLDER "/sys/class/sound"

enum { MAX_CARDS = 32 };

typedef struct {
    const char *id;         /* NULL for automatic */
    const char *microphone; /* the ID of a second card; NULL for none */
    int rate, period, periods, ports;
} CardConfig;

typedef struct {
    char id[32];
    int playback_device, capture_device; /* the first of each; -1 for none */
} Card;

typedef struct {
    Card items[MAX_CARDS];
    size_t count;
} CardList;

extern const ParamTable CARD_PARAMS;

bool card_config_read(CardConfig *config, Settings *settings, Error *error);

/* Whether JACK is to run on no card at all. */
bool card_is_dummy(const CardConfig *config);

/* The cards that are plugged in now. */
CardList cards_list(const char *folder);

/* Each card's ID and directions: "CODEC (plays and records), Mic (records)", or "none". */
Error cards_show(const CardList *cards);

/* Whether it is a Pi's own socket, which distorts under JACK. */
bool card_is_headphone_socket(const Card *card);

/* NULL if it is not there. */
const Card *cards_find(const CardList *cards, const char *id);

/* The card for JACK, and the one for the bridge. An error lists the cards that are present. */
const Card *cards_choose(const CardList *cards, const CardConfig *config, Error *error);
const Card *cards_choose_microphone(const CardList *cards, const CardConfig *config, Error *error);
