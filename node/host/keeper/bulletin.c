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

typedef struct {
    char text[32];
} FolderPath;

static FolderPath folder_of(uid_t user)
{
    FolderPath path;
    snprintf(path.text, sizeof path.text, "/dev/shm/shoal-%u", (unsigned)user);
    return path;
}

/* Anyone may write in /dev/shm, so only a folder of that user's own is believed. */
static int open_folder(uid_t user, int access)
{
    int folder = open(folder_of(user).text, access | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    struct stat status;
    if (folder >= 0 && (fstat(folder, &status) != 0 || status.st_uid != user)) {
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
    mkdir(folder_of(geteuid()).text, 0700);
    int folder = open_folder(geteuid(), O_RDONLY);
    int flags = O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC;
    int file = folder < 0 ? -1 : openat(folder, DRAFTS[kept], flags, 0600);
    if (file >= 0 && write(file, bulletin, sizeof *bulletin) == sizeof *bulletin) {
        /* Any user's doctor may read it, but only this user can lock the folder. */
        fchmod(folder, 0711);
        fchmod(file, 0644);
        renameat(folder, DRAFTS[kept], folder, NAMES[kept]);
    }
    close_if_open(file);
    close_if_open(folder);
}

void bulletin_remove(Kept kept)
{
    int folder = open_folder(geteuid(), O_RDONLY);
    if (folder >= 0) {
        unlinkat(folder, NAMES[kept], 0);
        close(folder);
    }
}

bool bulletin_read(uid_t user, Kept kept, Bulletin *bulletin)
{
    int folder = open_folder(user, O_PATH);
    int file = folder < 0 ? -1 : openat(folder, NAMES[kept], O_RDONLY | O_CLOEXEC);
    /* During an upgrade the keeper may be of another version, with a bulletin of another size. */
    struct stat status;
    bool fresh = file >= 0 && fstat(file, &status) == 0 && status.st_size == sizeof *bulletin &&
                 read(file, bulletin, sizeof *bulletin) == sizeof *bulletin &&
                 clock_monotonic_s() - bulletin->posted_s < STALE_S;
    if (!fresh) {
        *bulletin = (Bulletin){0};
    }
    bulletin->fault[TEXT_SIZE - 1] = '\0'; /* all that is read of another user's */
    close_if_open(file);
    close_if_open(folder);
    return fresh;
}

int bulletin_ask_to_wait(void)
{
    int folder = open_folder(geteuid(), O_RDONLY);
    if (folder >= 0 && flock(folder, LOCK_SH | LOCK_NB) != 0) {
        close(folder);
        return -1;
    }
    return folder;
}

bool bulletin_must_wait(void)
{
    int folder = open_folder(geteuid(), O_RDONLY);
    bool asked = folder >= 0 && flock(folder, LOCK_EX | LOCK_NB) != 0;
    close_if_open(folder);
    return asked;
}
