/* The room's JACK ports, and their connections to the nodes:
 *
 *     NODE:out_K > room:NODE_speaker_K        room:NODE_microphone_K > NODE:in_K
 *     room:listener_left, room:listener_right
 */
#pragma once

#include <jack/jack.h>

#include "node/rehearsal/scene/scene.h"

typedef struct {
    jack_client_t *client;
    jack_port_t *speakers[SCENE_MAX_CHANNELS], *microphones[SCENE_MAX_CHANNELS], *ears[EARS];
} Wiring;

/* Joins the running server, and gives the scene its rate and period. Close the wiring whether or
 * not this succeeds. */
bool wiring_open(Wiring *wiring, const char *client_name, Scene *scene, Error *error);
void wiring_close(Wiring *wiring);

/* Connects those of a node's ports that are there and not yet connected. True if all now are. */
bool wiring_connect(const Wiring *wiring, const SceneNode *node);
