#include "node/host/config/card.h"

#include <limits.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "common/text.h"
#include "node/agents/agent.h"
#include "node/host/system/machine.h"
#include "node/show/section.h"

enum { MAX_DEVICES = 32 };

static const Param PARAMS[] = {
    {PARAM_FIELD(CardConfig, id), PARAM_TEXT,
     .help = "The card's ALSA ID; auto takes the only one that can record and play; dummy is none"},
    {PARAM_FIELD(CardConfig, microphone), PARAM_TEXT,
     .help = "The ID of a second card that has the microphone"},
    {PARAM_FIELD(CardConfig, rate), PARAM_INTEGER, "Hz", 48000, AGENT_MIN_RATE_HZ,
     AGENT_MAX_RATE_HZ, .help = "The sample rate to ask for"},
    {PARAM_FIELD(CardConfig, period), PARAM_INTEGER, NULL, 256, 16, 8192,
     .help = "Samples in a period"},
    {PARAM_FIELD(CardConfig, periods), PARAM_INTEGER, NULL, 3, 2, 8,
     .help = "Periods in the card's buffer"},
    {PARAM_FIELD(CardConfig, ports), PARAM_INTEGER, NULL, 48, 24, 2048,
     .help = "JACK ports besides the card's own, for nodes, MIDI and other programs"},
};
const ParamTable CARD_PARAMS = PARAM_TABLE(CardConfig, PARAMS);

/* People paste "hw:Device" from other programs. */
static bool tidy_id(const char **id, Source source, Error *error)
{
    static const char *const PREFIXES[] = {"plughw:", "hw:", "CARD="};
    for (size_t i = 0; *id && i < COUNT_OF(PREFIXES); i++) {
        if (strncasecmp(*id, PREFIXES[i], strlen(PREFIXES[i])) == 0) {
            *id += strlen(PREFIXES[i]);
        }
    }
    if (*id && (strspn(*id, "0123456789") == strlen(*id) || strpbrk(*id, ", "))) {
        return error_at(error, source,
                        "'%s' is not a card's ID; give the word that shoal-node --doctor lists, "
                        "since numbers change between boots",
                        *id);
    }
    return true;
}

bool card_config_read(CardConfig *config, Settings *settings, Error *error)
{
    if (!section_read(settings, "card", CARD_PARAMS, config, error)) {
        return false;
    }
    if (config->id && names_equal(config->id, "auto")) {
        config->id = NULL;
    }
    if (config->microphone && names_equal(config->microphone, "none")) {
        config->microphone = NULL;
    }
    return tidy_id(&config->id, settings_source(settings, "card", "id"), error) &&
           tidy_id(&config->microphone, settings_source(settings, "card", "microphone"), error);
}

bool card_is_dummy(const CardConfig *config)
{
    return config->id && names_equal(config->id, "dummy");
}

static int first_device(const char *folder, int card, char direction)
{
    for (int device = 0; device < MAX_DEVICES; device++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/pcmC%dD%d%c", folder, card, device, direction);
        if (access(path, F_OK) == 0) {
            return device;
        }
    }
    return -1;
}

CardList cards_list(const char *folder)
{
    CardList cards = {0};
    for (int number = 0; number < MAX_CARDS; number++) {
        Card *card = &cards.items[cards.count];
        if (machine_read_line(card->id, sizeof card->id, "%s/card%d/id", folder, number)) {
            card->playback_device = first_device(folder, number, 'p');
            card->capture_device = first_device(folder, number, 'c');
            cards.count += card->playback_device >= 0 || card->capture_device >= 0;
        }
    }
    return cards;
}

const Card *cards_find(const CardList *cards, const char *id)
{
    for (size_t i = 0; i < cards->count; i++) {
        if (strcasecmp(cards->items[i].id, id) == 0) {
            return &cards->items[i];
        }
    }
    return NULL;
}

Error cards_show(const CardList *cards)
{
    Error text;
    error_set(&text, "%s", cards->count == 0 ? "none" : "");
    for (const Card *card = cards->items; card < cards->items + cards->count; card++) {
        const char *one_way = card->capture_device < 0 ? "plays" : "records";
        bool duplex = card->capture_device >= 0 && card->playback_device >= 0;
        error_append(&text, "%s%s (%s)", card > cards->items ? ", " : "", card->id,
                     duplex ? "plays and records" : one_way);
    }
    return text;
}

static const Card *refuse(const CardList *cards, Error *error)
{
    error_append(error, "; present: %s", cards_show(cards).message);
    return NULL;
}

bool card_is_headphone_socket(const Card *card)
{
    return strcasecmp(card->id, "Headphones") == 0 && card->capture_device < 0;
}

static bool suits(const Card *card, const CardConfig *config)
{
    return card->playback_device >= 0 && (card->capture_device >= 0 || config->microphone);
}

/* Every Pi has HDMI outputs, and many USB microphones have a headphone socket. */
static bool is_likely(const Card *card, const CardConfig *config)
{
    return suits(card, config) && !strcasestr(card->id, "hdmi") &&
           !(config->microphone && strcasecmp(card->id, config->microphone) == 0);
}

static const Card *choose_automatically(const CardList *cards, const CardConfig *config,
                                        Error *error)
{
    const Card *chosen = NULL;
    const Card *last_resort = NULL;
    for (const Card *card = cards->items; card < cards->items + cards->count; card++) {
        if (!is_likely(card, config)) {
            continue;
        }
        if (card_is_headphone_socket(card)) {
            last_resort = card;
        } else if (chosen) {
            error_set(error, "several cards would do, so set id in [card]");
            return refuse(cards, error);
        } else {
            chosen = card;
        }
    }
    chosen = chosen ? chosen : last_resort;
    if (!chosen) {
        error_set(error, config->microphone ? "no card can play"
                                            : "no card can both play and record (for a microphone "
                                              "on a second card, set microphone in [card])");
        return refuse(cards, error);
    }
    return chosen;
}

const Card *cards_choose(const CardList *cards, const CardConfig *config, Error *error)
{
    if (!config->id) {
        return choose_automatically(cards, config, error);
    }
    const Card *card = cards_find(cards, config->id);
    if (card && suits(card, config)) {
        return card;
    }
    if (!card) {
        error_set(error, "the card '%s' is not plugged in", config->id);
    } else if (card->playback_device < 0) {
        error_set(error, "the card '%s' cannot play", card->id);
    } else {
        error_set(error, "the card '%s' cannot record, so set microphone in [card]", card->id);
    }
    return refuse(cards, error);
}

const Card *cards_choose_microphone(const CardList *cards, const CardConfig *config, Error *error)
{
    const Card *card = cards_find(cards, config->microphone);
    if (card && card->capture_device >= 0) {
        return card;
    }
    error_set(error, "the microphone's card '%s' %s", config->microphone,
              card ? "cannot record" : "is not plugged in");
    return refuse(cards, error);
}
