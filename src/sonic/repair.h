/**
 * @file
 * The timestamp that SONiC's library adds is local time under a `Z`, and its microseconds lack
 * their leading zeros. Nothing marks it as the library's. But the library reads the clock again
 * just afterwards, for the envelope, so it is the one that those two faults bring next to that.
 */
#ifndef YEV_SONIC_REPAIR_H
#define YEV_SONIC_REPAIR_H

#include <stdint.h>

/** @return The time that @p timestamp stands for, or 0 if it is to be taken as it is written. */
int64_t sonic_repair_timestamp(const char *timestamp, int64_t published_ns);

#endif
