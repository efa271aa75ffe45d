#include "node/host/keeper/bulletin.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"

static const double STALE_S = 8;
static const char *const NAMES[] = {[KEEP_JACK] = "jack", [KEEP_BRIDGE] = "bridge"};
static const char *const DRAFTS[] = {[KEEP_JACK] = "jack.new", [KEEP_BRIDGE] = "bridge.new"};

/* Anyone may write in /dev/shm, so only a folder of this user's own is believed. */
static int open_folder(bool create)
{
    char path[32];
    snprintf(path, sizeof path, "/dev/shm/shoal-%u", (unsigned)geteuid());
    if (create) {
        mkdir(path, 0700);
    }
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    struct stat status;
    if (folder >= 0 && (fstat(folder, &status) != 0 || status.st_uid != geteuid())) {
        close(folder);
        return -1;
    }
    return folder;
}

static void close_if_open(int descriptor)
{
    if (descriptor >= 0) {
        close(descriptor);
    }
}

void bulletin_post(Kept kept, Bulletin *bulletin)
{
    bulletin->posted_s = clock_monotonic_s();
    int folder = open_folder(true);
    int flags = O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC;
    int file = folder < 0 ? -1 : openat(folder, DRAFTS[kept], flags, 0600);
    if (file >= 0 && write(file, bulletin, sizeof *bulletin) == sizeof *bulletin) {
        renameat(folder, DRAFTS[kept], folder, NAMES[kept]);
    }
    close_if_open(file);
    close_if_open(folder);
}

void bulletin_remove(Kept kept)
{
    int folder = open_folder(false);
    if (folder >= 0) {
        unlinkat(folder, NAMES[kept], 0);
        close(folder);
    }
}

bool bulletin_read(Kept kept, Bulletin *bulletin)
{
    int folder = open_folder(false);
    int file = folder < 0 ? -1 : openat(folder, NAMES[kept], O_RDONLY | O_CLOEXEC);
    /* During an upgrade the keeper may be of another version, with a bulletin of another size. */
    struct stat status;
    bool fresh = file >= 0 && fstat(file, &status) == 0 && status.st_size == sizeof *bulletin &&
                 read(file, bulletin, sizeof *bulletin) == sizeof *bulletin &&
                 clock_monotonic_s() - bulletin->posted_s < STALE_S;
    if (!fresh) {
        *bulletin = (Bulletin){0};
    }
    close_if_open(file);
    close_if_open(folder);
    return fresh;
}

int bulletin_ask_to_wait(void)
{
    int folder = open_folder(false);
    if (folder >= 0 && flock(folder, LOCK_SH | LOCK_NB) != 0) {
        close(folder);
        return -1;
    }
    return folder;
}

bool bulletin_must_wait(void)
{
    int folder = open_folder(false);
    bool asked = folder >= 0 && flock(folder, LOCK_EX | LOCK_NB) != 0;
    close_if_open(folder);
    return asked;
}
