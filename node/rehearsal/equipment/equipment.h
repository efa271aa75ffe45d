/* What cheap parts do to a node's sound, on its way out and on its way back:
 *
 *     outputs > + monitor > sleep > latency and drift > (loudspeakers, room)
 *     (room) > body > swing > gate > automatic gain > + hum, ticks, crosstalk, DC > inputs
 *
 * One thread at a time may use it. */
#pragma once

#include "node/rehearsal/equipment/config.h"

typedef struct Equipment Equipment;

typedef struct {
    size_t inputs, outputs;
    size_t block; /* samples in each call */
    double rate_hz;
    uint64_t seed;
} EquipmentFormat;

Equipment *equipment_new(const EquipmentConfig *config, EquipmentFormat format);
void equipment_free(Equipment *equipment);

/* Call the two in turn, once for each block. */
SHOAL_REALTIME void equipment_play(Equipment *equipment, const float *const *outputs,
                                   float *const *to_speakers);

/* In place. The card clips at full scale. */
SHOAL_REALTIME void equipment_pick_up(Equipment *equipment, float *const *microphones);
