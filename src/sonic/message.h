/**
 * @file
 * SONiC's messages as bytes. Each frame is a Boost text archive: a header, then numbers and
 * strings apart by one space, a string being its length and then its bytes.
 *
 *     event   = [source] [map of d, r, s and t]
 *     control = [code] [list of strings], the second only if it has any
 *
 * Frames that are read are untrusted, and nothing is copied out of them.
 */
#ifndef YEV_SONIC_MESSAGE_H
#define YEV_SONIC_MESSAGE_H

#include "base/buffer.h"
#include "base/span.h"

/** A message has one frame or two. `count` tells of any more. */
struct sonic_message {
    struct span frames[2];
    size_t count;
};

/** An event's second frame. */
struct sonic_envelope {
    struct span data; /**< `{"source:tag":{params}}`, or a word that starts with `CONTROL_`. */
    struct span runtime_id;
    uint32_t sequence;
    int64_t time_ns; /**< 0 if it has none. */
};

bool sonic_read_source(struct span frame, struct span *source);
bool sonic_read_envelope(struct span frame, struct sonic_envelope *envelope);

/* Each of these clears @p out and leaves a frame in it. */
void sonic_write_source(struct buffer *out, struct span source);
void sonic_write_envelope(struct buffer *out, const struct sonic_envelope *envelope);
void sonic_write_code(struct buffer *out, int code);

/** Whether a frame that is written here could start with @p prefix. */
bool sonic_could_start_with(struct span prefix);

/** The strings of a request or a reply, checked and ready to be read in turn. */
struct sonic_strings {
    struct span rest;
    size_t count; /**< Of those that are left. */
};

/** @return false after the last. */
bool sonic_strings_next(struct sonic_strings *strings, struct span *string);

/** A reply has the same form. */
bool sonic_read_request(const struct sonic_message *message, int *code,
                        struct sonic_strings *strings);

/** Strings on their way into a frame. Start from `{0}`. */
struct sonic_list {
    struct buffer items;
    size_t count;
};

void sonic_list_add(struct sonic_list *list, struct span string);
void sonic_list_free(struct sonic_list *list);
void sonic_write_list(struct buffer *out, const struct sonic_list *list);

#endif
