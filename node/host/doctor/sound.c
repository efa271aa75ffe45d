/* The doctor's checks of the path from the node to the room: cards, mixers and JACK. */
#include <pwd.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "node/host/audio/connection.h"
#include "node/host/doctor/checks.h"
#include "node/host/keeper/bulletin.h"
#include "node/host/mixer/mixer.h"
#include "node/host/mixer/plan.h"

static const double JACK_PATIENCE_S = 5, GLANCE_S = 0.02;

#define CARD_FIX \
    "stop any other program that has the card, or set a rate and period that it has in [card]"

static bool is_installed(const char *program)
{
    char *folders = string_copy(getenv("PATH") ? getenv("PATH") : "/usr/bin");
    bool found = false;
    for (char *rest = folders; rest && !found;) {
        char *path = string_format("%s/%s", strsep(&rest, ":"), program);
        found = access(path, X_OK) == 0;
        free(path);
    }
    free(folders);
    return found;
}

/* This user, unless only the service's has a keeper. */
static uid_t keepers_user(void)
{
    Bulletin bulletin;
    const struct passwd *service = getpwnam("shoal");
    bool theirs = service && !bulletin_read(geteuid(), KEEP_JACK, &bulletin) &&
                  bulletin_read(service->pw_uid, KEEP_JACK, &bulletin);
    return theirs ? service->pw_uid : geteuid();
}

void doctor_check_card(Doctor *doctor)
{
    const CardConfig *config = &doctor->config->card;
    if (card_is_dummy(config)) {
        doctor_say(doctor, WARNING, "remove id = dummy from [card]",
                   "none is used, so nothing is heard");
        return;
    }
    Error error;
    Bulletin server;
    Bulletin bridge;
    bulletin_read(keepers_user(), KEEP_JACK, &server);
    bulletin_read(keepers_user(), KEEP_BRIDGE, &bridge);
    CardList cards = cards_list(CARDS_FOLDER);
    const Card *card = cards_choose(&cards, config, &error);
    if (!card || (config->microphone && !cards_choose_microphone(&cards, config, &error))) {
        doctor_say(doctor, FAULT, "plug the card in, or name one that is present in [card]", "%s",
                   error.message);
    } else if (config->microphone && !is_installed("zita-a2j")) {
        doctor_say(doctor, FAULT, "apt install zita-ajbridge",
                   "zita-a2j is not installed, and a microphone on a second card needs it");
    } else if (*server.fault || *bridge.fault) {
        const char *fault = *server.fault ? server.fault : bridge.fault;
        doctor_say(doctor, FAULT, strstr(fault, "cannot use") ? CARD_FIX : "correct that", "%s",
                   fault);
    } else if (card_is_headphone_socket(card)) {
        doctor_say(doctor, WARNING, "use a USB or I2S sound card",
                   "using %s, the Pi's own socket, which distorts under JACK; present: %s",
                   card->id, cards_show(&cards).message);
    } else {
        doctor_say(doctor, FINE, NULL, "using %s; present: %s", card->id,
                   cards_show(&cards).message);
    }
}

static bool has_unsaved_level(ControlList controls)
{
    bool found = false;
    for (const Control *control = controls.items; control < controls.items + controls.count;
         control++) {
        found |= control->kind == CONTROL_LEVEL && control_role(control->name) == ROLE_OUTPUT &&
                 !control->held;
    }
    return found;
}

static void list_controls(Doctor *doctor, ControlList controls)
{
    for (const Control *control = controls.items; control < controls.items + controls.count;
         control++) {
        if (control->held || control_role(control->name) != ROLE_OTHER) {
            bool differs = control->held &&
                           memcmp(&control->value, &control->wanted, sizeof control->value) != 0;
            fprintf(doctor->out, "%20s%s = %s", "", control->name,
                    control_show(control, &control->value).text);
            fprintf(doctor->out, differs ? " (shoal-jack sets %s)\n" : "\n",
                    control_show(control, &control->wanted).text);
        }
    }
}

static void check_one_mixer(Doctor *doctor, const Card *card, const MixerConfig *config, bool plays)
{
    Error error;
    Mixer *mixer = mixer_open(card->id, &error);
    if (!mixer) {
        doctor_say(doctor, WARNING, "ask as a user in the group audio", "%s", error.message);
        return;
    }
    ControlList controls = mixer_controls(mixer);
    PlanVerdict verdict = plan_mixer(controls, config, &error);
    if (verdict != PLAN_COMPLETE) {
        doctor_say(doctor, verdict == PLAN_UNSAFE && plays ? FAULT : WARNING,
                   "correct that line; --show-mixer lists what the card has", "%s", error.message);
    } else if (controls.count == 0) {
        doctor_say(doctor, FINE, NULL, "%s has no controls", card->id);
    } else if (config->count == 0 || (plays && has_unsaved_level(controls))) {
        doctor_say(doctor, WARNING,
                   "set them with alsamixer, then: sudo shoal-node --system-config --save-mixer",
                   "the levels of %s are not saved, so a power cut or a replug may raise them",
                   card->id);
    } else {
        doctor_say(doctor, FINE, NULL, "the levels of %s are saved", card->id);
    }
    list_controls(doctor, controls);
    mixer_close(mixer);
}

void doctor_check_mixer(Doctor *doctor)
{
    const NodeConfig *config = doctor->config;
    Error error;
    CardList cards = cards_list(CARDS_FOLDER);
    const Card *card =
        card_is_dummy(&config->card) ? NULL : cards_choose(&cards, &config->card, &error);
    if (card) {
        check_one_mixer(doctor, card, &config->mixer, true);
    }
    card = config->card.microphone ? cards_choose_microphone(&cards, &config->card, &error) : NULL;
    if (card) {
        check_one_mixer(doctor, card, &config->microphone_mixer, false);
    }
}

SHOAL_REALTIME static void note_cycle(void *called, const Cycle *cycle)
{
    (void)cycle;
    *(atomic_bool *)called = true;
}

void doctor_check_jack(Doctor *doctor)
{
    Bulletin keeper;
    uid_t user = keepers_user();
    bool kept = bulletin_read(user, KEEP_JACK, &keeper) && user == geteuid();
    if (*keeper.fault) {
        doctor_say(doctor, FAULT, "mend the fault above; it then starts by itself",
                   "shoal-jack is running, but has no server: %s", keeper.fault);
        return;
    }
    /* Static, since a connection to a frozen server outlives this function. */
    static const Wiring WIRING = {.name = "shoal-doctor", .probe = true};
    static atomic_bool called;
    Connection *connection = connection_new(&WIRING, note_cycle, &called);
    ConnectionStatus jack = {0};
    double deadline_s = clock_monotonic_s() + JACK_PATIENCE_S;
    while ((kept || !jack.refused) && !(jack.stream.id && called) &&
           clock_monotonic_s() < deadline_s) {
        clock_sleep(GLANCE_S);
        jack = connection_status(connection);
    }
    if (jack.refused && kept) {
        doctor_say(doctor, FAULT, "ask again in a moment, or read: journalctl -u shoal-jack",
                   "shoal-jack is still starting the server");
    } else if (jack.refused && user != geteuid()) {
        doctor_say(doctor, WARNING,
                   "ask as its user: sudo -u shoal shoal-node --system-config --doctor",
                   "shoal-jack is running, for another user");
    } else if (jack.refused) {
        doctor_say(doctor, FAULT, "systemctl start shoal-jack",
                   "no server is running for this user");
    } else if (!called) {
        doctor_say(doctor, FAULT, "systemctl restart shoal-jack", "the server is frozen");
    } else if (!jack.wiring.can_play && doctor->config->wiring.playback.count == 0) {
        doctor_say(doctor, FAULT, CARD_FIX, "the server has no playback port");
    } else {
        doctor_say(doctor, FINE, NULL, "running at %u Hz, %u samples a period", jack.stream.rate_hz,
                   jack.period);
    }
    connection_close(connection, called || jack.refused ? JACK_PATIENCE_S : 0);
}
