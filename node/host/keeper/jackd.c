#include "node/host/keeper/jackd.h"

#include <glob.h>
#include <limits.h>
#include <unistd.h>

#include "node/host/audio/connection.h"
#include "node/host/system/machine.h"

Entrance jackd_entrance(void)
{
    char socket[PATH_MAX];
    char graph[48];
    snprintf(socket, sizeof socket, "/dev/shm/jack_%s_%u_0", connection_server_name(),
             (unsigned)getuid());
    snprintf(graph, sizeof graph, "/dev/shm/jack-%u-0", (unsigned)getuid());
    return (Entrance){{machine_file_number(socket), machine_file_number(CONNECTION_REGISTRY),
                       machine_file_number(graph)}};
}

bool jackd_entrance_stands(const Entrance *before)
{
    Entrance now = jackd_entrance();
    bool stands = true;
    for (size_t i = 0; i < JACKD_ENTRANCES; i++) {
        stands &= !before->files[i] || now.files[i] == before->files[i];
    }
    return stands;
}

void jackd_remove_stale_metadata(void)
{
    char pattern[48];
    snprintf(pattern, sizeof pattern, "/dev/shm/jack_db-%u/*", (unsigned)getuid());
    glob_t files = {0};
    glob(pattern, 0, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        unlink(files.gl_pathv[i]);
    }
    globfree(&files);
}
