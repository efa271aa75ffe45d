#include "node/host/system/machine.h"

#include <limits.h>
#include <link.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/timex.h>
#include <unistd.h>

#include "common/clock.h"

/* A battery clock that has lost its battery starts again from 1970 or 2000. */
static const double EARLIEST_PLAUSIBLE_S = 1735689600; /* 2025 */
static const double BATTERY_CLOCK_TOLERANCE_S = 300;

static const size_t LOCKABLE_BYTES = (size_t)512 << 20;

bool machine_read_line(char *line, size_t size, const char *path_format, ...)
{
    char path[PATH_MAX];
    va_list arguments;
    va_start(arguments, path_format);
    vsnprintf(path, sizeof path, path_format, arguments);
    va_end(arguments);

    FILE *file = fopen(path, "re");
    if (!file) {
        return false;
    }
    bool ok = fgets(line, (int)size, file) != NULL;
    fclose(file);
    line[ok ? strcspn(line, "\n") : 0] = '\0';
    return ok;
}

uint64_t machine_file_number(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_ino : 0;
}

static bool agrees_with_battery_clock(void)
{
    char line[32];
    if (!machine_read_line(line, sizeof line, "/sys/class/rtc/rtc0/since_epoch")) {
        return false;
    }
    double battery_s = strtod(line, NULL);
    return battery_s > EARLIEST_PLAUSIBLE_S &&
           fabs(battery_s - clock_wall_s()) < BATTERY_CLOCK_TOLERANCE_S;
}

static bool kernel_is_synchronised(void)
{
    struct timex query = {0};
    return adjtimex(&query) >= 0 && !(query.status & STA_UNSYNC);
}

bool machine_knows_time(void)
{
    return kernel_is_synchronised() || access("/run/systemd/timesync/synchronized", F_OK) == 0 ||
           agrees_with_battery_clock();
}

/* Locking under a small limit would succeed, and then make some later allocation fail. Trying it
 * on untouched address space costs nothing, and asks about limits and capabilities at once. */
bool machine_can_lock_memory(void)
{
    void *space = mmap(NULL, LOCKABLE_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (space == MAP_FAILED) {
        return false;
    }
    bool allowed = mlock2(space, LOCKABLE_BYTES, MLOCK_ONFAULT) == 0;
    munmap(space, LOCKABLE_BYTES);
    return allowed;
}

/* The audio thread must not wait for the SD card the first time that it takes a rare path. Those
 * lie in the program itself, which has no name here, and in libm. */
static int read_in_audio_code(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size;
    (void)context;
    bool wanted = !*object->dlpi_name || strstr(object->dlpi_name, "/libm.so");
    for (size_t i = 0; wanted && i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD) {
            // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers.
            mlock((const void *)(object->dlpi_addr + segment->p_vaddr), segment->p_memsz);
        }
    }
    return 0;
}

/* Loading maps megabytes of libraries that never run again, such as the file codecs. Let go of,
 * they are not locked in with the rest. A page that is needed after all comes back from its file.
 */
static int let_go_of_code(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size;
    (void)context;
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (size_t i = 0; object->dlpi_name[0] == '/' && i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        uintptr_t first = (start + page - 1) / page * page;
        uintptr_t end = (start + segment->p_filesz) / page * page;
        if (segment->p_type == PT_LOAD && !(segment->p_flags & PF_W) && first < end) {
            // NOLINTNEXTLINE(performance-no-int-to-ptr): as above.
            madvise((void *)first, end - first, MADV_DONTNEED);
        }
    }
    return 0;
}

/* Pages are locked as they are touched, so the unused parts of libraries and stacks take no RAM. */
bool machine_lock_memory(void)
{
    dl_iterate_phdr(let_go_of_code, NULL);
    if (!machine_can_lock_memory() || mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) != 0) {
        return false;
    }
    dl_iterate_phdr(read_in_audio_code, NULL);
    return true;
}
