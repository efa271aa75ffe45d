/* A scene's rooms, written as if they had been measured: speaker-01.wav and so on, each with a
 * channel for every microphone, and measured.ini, a scene that plays in them. */
#pragma once

#include "node/rehearsal/scene/scene.h"

bool responses_write(const char *folder, const Scene *scene, Error *error);
