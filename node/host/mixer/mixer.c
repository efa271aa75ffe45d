#include "node/host/mixer/mixer.h"

#include <alsa/asoundlib.h>

#include "common/memory.h"

enum { MAX_CHOICES = 256, MAX_TLV_WORDS = 256 };

struct Mixer {
    snd_ctl_t *card;
    snd_ctl_elem_info_t *info;
    snd_ctl_elem_value_t *value;
    snd_ctl_elem_id_t *id;
    ControlList controls;
};

/* Each failure is told once, by whoever meets it. */
static void ignore_message(const char *file, int line, const char *function, int code,
                           const char *format, ...)
{
    (void)file, (void)line, (void)function, (void)code, (void)format;
}

static void describe_level(Mixer *mixer, Control *control)
{
    control->kind = CONTROL_LEVEL;
    control->min = snd_ctl_elem_info_get_min(mixer->info);
    control->max = snd_ctl_elem_info_get_max(mixer->info);

    unsigned words[MAX_TLV_WORDS] = {0};
    unsigned *scale = NULL;
    snd_ctl_elem_info_get_id(mixer->info, mixer->id);
    if (snd_ctl_elem_info_is_tlv_readable(mixer->info) &&
        snd_ctl_elem_tlv_read(mixer->card, mixer->id, words, sizeof words) >= 0) {
        int size = snd_tlv_parse_dB_info(words, sizeof words, &scale);
        control->has_db = size > 0 && (size_t)size <= sizeof control->scale;
        if (control->has_db) {
            memcpy(control->scale, scale, (size_t)size);
        }
    }
}

static bool describe_choice(Mixer *mixer, Control *control)
{
    unsigned count = snd_ctl_elem_info_get_items(mixer->info);
    if (count == 0 || count > MAX_CHOICES) {
        return false;
    }
    control->kind = CONTROL_CHOICE;
    control->max = (long)count - 1;
    control->choices = allocate(count, sizeof *control->choices);
    for (unsigned i = 0; i < count; i++) {
        snd_ctl_elem_info_set_item(mixer->info, i);
        if (snd_ctl_elem_info(mixer->card, mixer->info) >= 0) {
            snprintf(control->choices[i], CONTROL_NAME_SIZE, "%s",
                     snd_ctl_elem_info_get_item_name(mixer->info));
        }
    }
    return true;
}

/* False for what is no knob or switch: a meter, a jack's state, a block of bytes. */
static bool describe(Mixer *mixer, unsigned number, Control *control)
{
    snd_ctl_elem_info_t *info = mixer->info;
    snd_ctl_elem_info_clear(info);
    snd_ctl_elem_info_set_numid(info, number);
    if (snd_ctl_elem_info(mixer->card, info) < 0 || !snd_ctl_elem_info_is_writable(info) ||
        snd_ctl_elem_info_get_interface(info) != SND_CTL_ELEM_IFACE_MIXER ||
        snd_ctl_elem_info_get_count(info) > CONTROL_MAX_CHANNELS) {
        return false;
    }
    *control = (Control){.number = number, .channel_count = snd_ctl_elem_info_get_count(info)};
    const char *name = snd_ctl_elem_info_get_name(info);
    unsigned index = snd_ctl_elem_info_get_index(info);
    snprintf(control->name, sizeof control->name, index ? "%s,%u" : "%s", name, index);

    switch (snd_ctl_elem_info_get_type(info)) {
    case SND_CTL_ELEM_TYPE_BOOLEAN:
        control->kind = CONTROL_SWITCH;
        control->max = 1;
        return true;
    case SND_CTL_ELEM_TYPE_INTEGER:
        describe_level(mixer, control);
        return true;
    case SND_CTL_ELEM_TYPE_ENUMERATED:
        return describe_choice(mixer, control);
    default:
        return false;
    }
}

/* A config could not tell two controls of one name apart, nor hold a name that looks like INI. */
static bool can_be_named(ControlList controls, const char *name)
{
    for (size_t i = 0; i < controls.count; i++) {
        if (strcmp(controls.items[i].name, name) == 0) {
            return false;
        }
    }
    return !strpbrk(name, "=:;#[");
}

static int list_controls(Mixer *mixer, snd_ctl_elem_list_t *list)
{
    int code = snd_ctl_elem_list(mixer->card, list);
    if (code < 0 ||
        (code = snd_ctl_elem_list_alloc_space(list, snd_ctl_elem_list_get_count(list))) < 0) {
        return code;
    }
    code = snd_ctl_elem_list(mixer->card, list);
    ControlList *controls = &mixer->controls;
    controls->items = allocate(snd_ctl_elem_list_get_used(list), sizeof(Control));
    for (unsigned i = 0; code >= 0 && i < snd_ctl_elem_list_get_used(list); i++) {
        Control control = {0};
        if (describe(mixer, snd_ctl_elem_list_get_numid(list, i), &control) &&
            can_be_named(*controls, control.name) && mixer_read(mixer, &control)) {
            controls->items[controls->count++] = control;
        } else {
            free(control.choices);
        }
    }
    snd_ctl_elem_list_free_space(list);
    return code;
}

Mixer *mixer_open(const char *card, Error *error)
{
    snd_lib_error_set_handler(ignore_message);
    Mixer *mixer = allocate(1, sizeof *mixer);
    mixer->info = allocate(1, snd_ctl_elem_info_sizeof());
    mixer->value = allocate(1, snd_ctl_elem_value_sizeof());
    mixer->id = allocate(1, snd_ctl_elem_id_sizeof());
    snd_ctl_elem_list_t *list = allocate(1, snd_ctl_elem_list_sizeof());
    char *device = string_format("hw:%s", card);

    int code = snd_ctl_open(&mixer->card, device, 0);
    if (code >= 0) {
        code = list_controls(mixer, list);
    }
    free(device);
    free(list);
    if (code < 0) {
        error_set(error, "cannot open the mixer of %s: %s", card, snd_strerror(code));
        mixer_close(mixer);
        return NULL;
    }
    return mixer;
}

void mixer_close(Mixer *mixer)
{
    if (!mixer) {
        return;
    }
    if (mixer->card) {
        snd_ctl_close(mixer->card);
    }
    snd_config_update_free_global();
    for (size_t i = 0; i < mixer->controls.count; i++) {
        free(mixer->controls.items[i].choices);
    }
    free(mixer->controls.items);
    free(mixer->info);
    free(mixer->value);
    free(mixer->id);
    free(mixer);
}

ControlList mixer_controls(const Mixer *mixer)
{
    return mixer->controls;
}

static void address(Mixer *mixer, const Control *control)
{
    snd_ctl_elem_value_clear(mixer->value);
    snd_ctl_elem_value_set_numid(mixer->value, control->number);
}

bool mixer_read(Mixer *mixer, Control *control)
{
    address(mixer, control);
    if (snd_ctl_elem_read(mixer->card, mixer->value) < 0) {
        return false;
    }
    for (unsigned i = 0; i < control->channel_count; i++) {
        control->value.channels[i] = control->kind == CONTROL_CHOICE
                                         ? (long)snd_ctl_elem_value_get_enumerated(mixer->value, i)
                                         : snd_ctl_elem_value_get_integer(mixer->value, i);
    }
    return true;
}

bool mixer_write(Mixer *mixer, const Control *control, const ControlValue *value, Error *error)
{
    address(mixer, control);
    for (unsigned i = 0; i < control->channel_count; i++) {
        if (control->kind == CONTROL_CHOICE) {
            snd_ctl_elem_value_set_enumerated(mixer->value, i, (unsigned)value->channels[i]);
        } else {
            snd_ctl_elem_value_set_integer(mixer->value, i, value->channels[i]);
        }
    }
    int code = snd_ctl_elem_write(mixer->card, mixer->value);
    return code >= 0 || error_set(error, "cannot set %s: %s", control->name, snd_strerror(code));
}
