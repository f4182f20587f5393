/**
 * @file
 * What an entry of the ring means: its names, parameters and publisher. Include <yev/ring.h>.
 *
 * A payload is a run of parameters, each a byte of traits, name NUL, value NUL. It may be
 * overwritten as it is read, NULs and all, so these give lengths and never read past its end.
 */
#ifndef YEV_RING_EVENT_H
#define YEV_RING_EVENT_H

#include <yev/ring_layout.h>

/** Print one with `"%.*s", text.length, text.bytes`. */
struct yev_text {
    const char *bytes;
    int length;
};

struct yev_param {
    struct yev_text name, value;
    bool is_key;
};

struct yev_event {
    struct yev_text source, tag;
    const char *at, *end; /**< The parameters that yev_event_next_param() has yet to give. */
};

static inline struct yev_text yev_text_take(const char **at, const char *end)
{
    const char *nul = (const char *)memchr(*at, 0, (size_t)(end - *at));
    struct yev_text text = {*at, (int)((nul ? nul : end) - *at)};
    *at = nul ? nul + 1 : end;
    return text;
}

static inline bool yev_text_equals(struct yev_text text, const char *string)
{
    return strlen(string) == (size_t)text.length && memcmp(text.bytes, string, strlen(string)) == 0;
}

/**
 * Name an entry, and start on its parameters. @p payload is from yev_payload_peek(), or a copy.
 * Unless the type is YEV_RING_NONE, the names come from the ring's table, and no payload is read.
 */
static inline struct yev_event yev_event_open(const struct yev_ring_map *map,
                                              const struct yev_descriptor *descriptor,
                                              const char *payload)
{
    struct yev_event event;
    bool has_id = descriptor->type < YEV_RING_TYPES;

    event.at = payload ? payload : "";
    event.end = event.at + (payload ? descriptor->length : 0);
    const char *names = has_id ? map->file->types[descriptor->type].name : event.at;
    const char *names_end = has_id ? names + sizeof(struct yev_ring_type) : event.end;
    event.source = yev_text_take(&names, names_end);
    event.tag = yev_text_take(&names, names_end);
    event.at = has_id ? event.at : names;
    return event;
}

/** @return false after the last. */
static inline bool yev_event_next_param(struct yev_event *event, struct yev_param *param)
{
    if (event->at >= event->end) {
        return false;
    }
    param->is_key = (*event->at++ & 0x10) != 0;
    param->name = yev_text_take(&event->at, event->end);
    param->value = yev_text_take(&event->at, event->end);
    return true;
}

/**
 * Who published an entry. It answers for a publisher that has long ended too.
 *
 * @return false if it is the daemon's own, or if the id has since gone to another publisher.
 */
static inline bool yev_event_publisher(const struct yev_ring_map *map,
                                       const struct yev_descriptor *descriptor,
                                       struct yev_publisher *publisher)
{
    if (descriptor->publisher >= YEV_RING_PUBLISHERS) {
        return false;
    }
    const struct yev_ring_publisher *slot = &map->file->publishers[descriptor->publisher];

    /* Acquire: `since` is stored after the owner. It is cleared before the owner changes. */
    uint64_t since = YEV_LOAD(&slot->since, ACQUIRE);
    yev_copy_words(publisher, slot->owner, sizeof *publisher);
    publisher->name[sizeof publisher->name - 1] = '\0';
    return since != 0 && since <= descriptor->sequence &&
           yev_load_after_copy(&slot->since) == since;
}

#endif
