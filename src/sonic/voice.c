#include "sonic/voice.h"

#include "sonic/form.h"

#include <inttypes.h>
#include <stdio.h>
#include <xxhash.h>

static struct uuid uuid_from(int64_t seed)
{
    XXH128_hash_t hash = XXH3_128bits(&seed, sizeof seed);
    struct uuid uuid;
    char hex[33];

    /* A UUID of version 8, whose bits are its maker's to choose. */
    snprintf(hex, sizeof hex, "%016" PRIx64 "%016" PRIx64, hash.high64, hash.low64);
    snprintf(uuid.text, sizeof uuid.text, "%.8s-%.4s-8%.3s-8%.3s-%.12s", hex, hex + 8, hex + 13,
             hex + 17, hex + 20);
    return uuid;
}

struct voice voice_from(int64_t seed)
{
    return (struct voice){uuid_from(seed)};
}

void voice_free(struct voice *voice)
{
    buffer_free(&voice->source);
    buffer_free(&voice->envelope);
    buffer_free(&voice->scratch);
}

static bool say_as(struct voice *voice, struct uuid runtime_id, const struct record *record,
                   uint64_t number, int64_t stamp)
{
    struct buffer *scratch = &voice->scratch;

    sonic_write_source(&voice->source, span_of(sonic_form_source(record, scratch)));
    buffer_clear(scratch);
    sonic_form_write(record, stamp, scratch);
    struct sonic_envelope envelope = {span_of_buffer(scratch), span_of(runtime_id.text),
                                      (uint32_t)number, stamp};
    sonic_write_envelope(&voice->envelope, &envelope);
    return !scratch->failed && !voice->source.failed && !voice->envelope.failed;
}

bool voice_say(struct voice *voice, const struct record *record, uint64_t number, int64_t stamp)
{
    return say_as(voice, voice->runtime_id, record, number, stamp);
}

bool voice_say_item(struct voice *voice, const struct feed *feed, const struct feed_item *item)
{
    return item->missed > 0
               ? say_as(voice, uuid_from(~item->stamp), &item->record, 1, item->stamp)
               : voice_say(voice, &item->record, feed_accounted(feed).ordinal, item->stamp);
}
