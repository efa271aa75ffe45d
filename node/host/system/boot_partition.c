#include "node/host/system/boot_partition.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "node/host/status_file.h"

typedef struct {
    char bytes[STATUS_FILE_SIZE];
} Page;

/* Raspberry Pi OS has had it in /boot/firmware since Debian 12. Before that it was /boot. */
static const char *find_partition(struct statfs *mounted)
{
    if (statfs("/boot/firmware", mounted) == 0) {
        return "/boot/firmware";
    }
    return statfs("/boot", mounted) == 0 && mounted->f_type == MSDOS_SUPER_MAGIC ? "/boot" : NULL;
}

/* The source's folder is not root's, so a link there is not followed. */
static bool read_page(const char *path, Page *page)
{
    int file = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) {
        return false;
    }
    memset(page->bytes, ' ', sizeof page->bytes);
    bool ok = read(file, page->bytes, sizeof page->bytes) > 0;
    page->bytes[sizeof page->bytes - 1] = '\n';
    close(file);
    return ok;
}

/* In place: replacing the file would rewrite the tables that the firmware needs in order to boot.
 * The worst that a power cut can do is to leave part of the old text. */
static bool write_page(const char *path, const Page *page, Error *error)
{
    int file = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0644);
    bool ok = file >= 0 && write(file, page->bytes, sizeof page->bytes) == sizeof page->bytes &&
              ftruncate(file, sizeof page->bytes) == 0 && fsync(file) == 0 && syncfs(file) == 0;
    if (!ok) {
        error_set(error, "%s: cannot be written: %s", path, strerror(errno));
    }
    if (file >= 0) {
        close(file);
    }
    return ok;
}

static bool remount(const char *folder, unsigned long flags, Error *error)
{
    return mount(NULL, folder, NULL, MS_REMOUNT | flags, NULL) == 0 ||
           error_set(error, "%s: cannot be remounted: %s", folder, strerror(errno));
}

bool boot_partition_write_status(const char *source, Error *error)
{
    struct statfs mounted;
    const char *folder = find_partition(&mounted);
    if (!folder) {
        return true;
    }
    Page wanted;
    if (!read_page(source, &wanted)) {
        return errno == ENOENT ||
               error_set(error, "%s: cannot be read: %s", source, strerror(errno));
    }
    char path[64];
    snprintf(path, sizeof path, "%s/shoal-status.txt", folder);
    Page present;
    if (read_page(path, &present) && memcmp(&present, &wanted, sizeof wanted) == 0) {
        return true;
    }
    if (!(mounted.f_flags & ST_RDONLY)) {
        return write_page(path, &wanted, error);
    }
    if (mounted.f_type != MSDOS_SUPER_MAGIC) {
        return true; /* it is only a folder of a read-only root, which stays shut */
    }
    /* These have the same values as statfs() gives them and as mount() takes them. */
    unsigned long kept =
        (unsigned long)mounted.f_flags & (ST_NOSUID | ST_NODEV | ST_NOEXEC | ST_SYNCHRONOUS);
    if (!remount(folder, kept, error)) {
        return false;
    }
    bool written = write_page(path, &wanted, error);
    return remount(folder, kept | MS_RDONLY, error) && written;
}
