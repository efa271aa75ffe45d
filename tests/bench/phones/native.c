/* The page's player, built natively. It plays Squidback for as many seconds as its argument says,
 * over and over on the raw floats of standard input, and prints the CPU time in nanoseconds. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "node/browser/wasm/player.h"

enum { RATE_HZ = 48000, BLOCK = 128, INPUT = 4 * RATE_HZ };

int main(int argc, char **argv)
{
    static float input[INPUT];
    Player *player = player_new(0, -6, 2, 0);
    if (argc != 2 || fread(input, sizeof(float), INPUT, stdin) != INPUT ||
        !player_start(player, RATE_HZ, 1, 0, false)) {
        return EXIT_USAGE;
    }
    size_t count = strtoul(argv[1], NULL, 10) * RATE_HZ;
    clock_t start = clock();
    for (size_t done = 0; done < count; done += BLOCK) {
        memcpy(player_samples(player), &input[done % INPUT], BLOCK * sizeof(float));
        player_process(player, BLOCK);
    }
    printf("%.0f\n", 1e9 * (double)(clock() - start) / CLOCKS_PER_SEC);
    return EXIT_SUCCESS;
}
