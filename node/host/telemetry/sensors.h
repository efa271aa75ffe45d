/* The machine's health, read from sysfs and procfs with no other program run: polling vcgencmd is
 * known to cause xruns. Any thread but the audio thread. */
#pragma once

/* NaN where the machine does not say. */
typedef struct {
    float memory_mb;     /* resident in this process, with its libraries but not JACK's buffers */
    float temperature_c; /* of the CPU */
    float undervoltage;  /* 1 while a Raspberry Pi's supply is too low, otherwise 0 */
    float wifi_dbm;      /* the strongest link */
} Sensors;

/* `root` comes before /sys and /proc, and is "" for this machine. */
Sensors sensors_read(const char *root);
