#include "common/net/identity.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ID_DIGITS = 16, FACT_SIZE = 128 };

/* Empty when the file cannot be read. */
static void read_fact(const char *path, char fact[FACT_SIZE])
{
    FILE *file = fopen(path, "re");
    if (!file || !fgets(fact, FACT_SIZE, file)) {
        fact[0] = '\0';
    }
    fact[strcspn(fact, "\n")] = '\0';
    if (file) {
        fclose(file);
    }
}

/* A hash, since the machine ID must not be shown on a network. */
static Id id_of_facts(const char *machine, const char *host, const char *name)
{
    const char *facts[] = {"shoal", machine, host, name};
    crypto_generichash_state hash;
    uint8_t digest[crypto_generichash_BYTES_MIN];
    crypto_generichash_init(&hash, NULL, 0, sizeof digest);
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        crypto_generichash_update(&hash, (const uint8_t *)facts[i], strlen(facts[i]) + 1);
    }
    crypto_generichash_final(&hash, digest, sizeof digest);

    Id id = 0;
    for (size_t i = 0; i < sizeof id; i++) {
        id = id << 8 | digest[i];
    }
    return id ? id : 1;
}

Id id_of_node(const char *name)
{
    char machine[FACT_SIZE];
    char host[FACT_SIZE] = "";
    read_fact("/sys/firmware/devicetree/base/serial-number", machine);
    bool has_serial = machine[strspn(machine, "0")] != '\0';
    if (!has_serial) {
        read_fact("/etc/machine-id", machine);
        gethostname(host, sizeof host - 1);
    }
    return id_of_facts(machine, host, name);
}

Id id_of_boot(void)
{
    char boot[FACT_SIZE];
    read_fact("/proc/sys/kernel/random/boot_id", boot);
    return id_of_facts(boot, "", "");
}

Id id_random(void)
{
    Id id = 0;
    while (id == 0) {
        arc4random_buf(&id, sizeof id);
    }
    return id;
}

IdText id_show(Id id)
{
    IdText shown;
    snprintf(shown.text, sizeof shown.text, "%016" PRIx64, id);
    return shown;
}

bool id_parse(const char *text, Id *id)
{
    if (strspn(text, "0123456789abcdefABCDEF") != ID_DIGITS || text[ID_DIGITS]) {
        return false;
    }
    *id = strtoull(text, NULL, 16);
    return true;
}
