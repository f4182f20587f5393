#include "sonic/repair.h"

#include "base/clock.h"
#include "base/timestamp.h"
#include "record/entry.h"

#include <stdlib.h>

#define ZONE_STEP_NS (SECOND_NS * 15 * 60)
#define ZONE_MOST_NS (SECOND_NS * 14 * 3600)

/**
 * How long the library may take between its two looks at the clock, where it writes to syslog.
 * A zone that is not this host's needs closer agreement, or chance would shift callers' own times.
 */
#define DELAY_MOST_NS (5 * SECOND_NS)
#define FOREIGN_DELAY_MOST_NS (100 * MILLISECOND_NS)

enum {
    MICROSECOND_DIGITS = 6
};

static int64_t local_zone_ns(int64_t time_ns)
{
    return timestamp_zone_seconds(time_ns / SECOND_NS) * SECOND_NS;
}

/** @return @p reading_ns in UTC if, in some zone, it is just before the other; and else 0. */
static int64_t place_before(int64_t reading_ns, int64_t published_ns)
{
    int64_t behind_ns = published_ns - reading_ns;
    if (llabs(behind_ns) > ZONE_MOST_NS + DELAY_MOST_NS) {
        return 0;
    }
    int64_t delay_ns = (behind_ns % ZONE_STEP_NS + ZONE_STEP_NS) % ZONE_STEP_NS;
    int64_t zone_ns = delay_ns - behind_ns;
    bool fits =
        delay_ns <= FOREIGN_DELAY_MOST_NS ||
        (delay_ns <= DELAY_MOST_NS && (zone_ns == 0 || zone_ns == local_zone_ns(published_ns)));
    return fits ? published_ns - delay_ns : 0;
}

int64_t sonic_repair_timestamp(const char *timestamp, int64_t published_ns)
{
    struct timestamp time;

    if (published_ns <= 0 || published_ns > STAMP_MOST || timestamp_parse(timestamp, &time) ||
        time.fraction_length < 2 || time.fraction_length > 1 + MICROSECOND_DIGITS ||
        time.fraction[time.fraction_length] != 'Z') {
        return 0;
    }
    int64_t written_ns = timestamp_to_ns(&time);
    int64_t as_written_ns = place_before(written_ns, published_ns);
    if (time.fraction_length == 1 + MICROSECOND_DIGITS) {
        return as_written_ns;
    }
    /* A short fraction that makes sense as it stands, or starts with a zero, is a caller's. */
    int64_t microseconds = strtol(time.fraction + 1, NULL, 10);
    if (microseconds > 0 ? as_written_ns != 0 || time.fraction[1] == '0'
                         : time.fraction_length > 2) {
        return 0;
    }
    return place_before(written_ns - written_ns % SECOND_NS + microseconds * MICROSECOND_NS,
                        published_ns);
}
