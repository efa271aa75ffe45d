#include "node/host/keeper/orders.h"

#include <alsa/asoundlib.h>

#include "common/memory.h"
#include "node/host/audio/wiring.h"

enum { JACK_PRIORITY = 70, DUMMY_PORTS = 4 };

static const int MICROPHONE_RATES_HZ[] = {48000, 44100, 96000, 32000, 16000};

bool orders_read(Orders *orders, const Options *options, Kept kept, Error *error)
{
    const char *section = kept == KEEP_JACK ? MIXER_SECTION : MICROPHONE_MIXER_SECTION;
    *orders = (Orders){.settings = options_settings(options, error)};
    if (!orders->settings || !card_config_read(&orders->card, orders->settings, error) ||
        !mixer_config_read(&orders->mixer, orders->settings, section, error)) {
        orders_free(orders);
        return false;
    }
    orders->midi = settings_source(orders->settings, "midi", NULL).file != NULL;
    return true;
}

void orders_free(Orders *orders)
{
    mixer_config_free(&orders->mixer);
    settings_free(orders->settings);
    *orders = (Orders){0};
}

/* jackd takes all that a device has. One that will not open here will not open for it either. */
static unsigned count_channels(const Card *card, int device, snd_pcm_stream_t direction)
{
    char name[64];
    snprintf(name, sizeof name, "hw:%s,%d", card->id, device);
    unsigned count = 0;
    snd_pcm_t *pcm;
    if (device >= 0 && snd_pcm_open(&pcm, name, direction, SND_PCM_NONBLOCK) >= 0) {
        snd_pcm_hw_params_t *limits = allocate(1, snd_pcm_hw_params_sizeof());
        snd_pcm_hw_params_any(pcm, limits);
        snd_pcm_hw_params_get_channels_max(limits, &count);
        free(limits);
        snd_pcm_close(pcm);
    }
    return count;
}

/* Each port locks 32 kB, and jackd's own default is 2048 of them. */
static unsigned count_ports(const CardConfig *config, const Card *card)
{
    unsigned own = card_is_dummy(config)
                       ? DUMMY_PORTS
                       : count_channels(card, card->playback_device, SND_PCM_STREAM_PLAYBACK) +
                             count_channels(card, card->capture_device, SND_PCM_STREAM_CAPTURE);
    return own + (unsigned)config->ports;
}

CommandLine orders_for_jackd(const Orders *orders, const Card *card)
{
    const CardConfig *config = &orders->card;
    CommandLine command = {0};
    command_add(&command, "jackd --realtime --realtime-priority %d --port-max %u", JACK_PRIORITY,
                count_ports(config, card));
    if (card_is_dummy(config)) {
        command_add(&command, "-d dummy");
    } else {
        command_add(&command, "-d alsa -n %d -P hw:%s,%d", config->periods, card->id,
                    card->playback_device);
        if (!config->microphone) {
            command_add(&command, "-C hw:%s,%d", card->id, card->capture_device);
        }
        if (orders->midi) {
            command_add(&command, "-X seq");
        }
    }
    command_add(&command, "-r %d -p %d", config->rate, config->period);
    return command;
}

CommandLine orders_for_bridge(const Orders *orders, const Card *card, size_t attempt)
{
    CommandLine command = {0};
    command_add(&command, "zita-a2j -j %s -d hw:%s,%d -r %d -p %d -n %d", BRIDGE_CLIENT, card->id,
                card->capture_device, MICROPHONE_RATES_HZ[attempt % COUNT_OF(MICROPHONE_RATES_HZ)],
                orders->card.period, orders->card.periods);
    return command;
}
