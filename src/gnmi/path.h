/**
 * @file
 * A gNMI path as a list of steps, from a request or from text. Nothing here knows what it means.
 */
#ifndef YEV_GNMI_PATH_H
#define YEV_GNMI_PATH_H

#include "base/buffer.h"
#include "gnmi.pb-c.h"

enum {
    PATH_MOST_STEPS = 16,
    PATH_MOST_KEYS = 32,
    PATH_MOST_TEXT_BYTES = 16384
};

struct path_step {
    const char *name;
    const event_param_t *keys;
    size_t key_count;
};

/** Start from `{0}`. It points into itself and into the request, so it is not to be copied. */
struct steps {
    struct path_step at[PATH_MOST_STEPS];
    size_t count;
    event_param_t keys[PATH_MOST_KEYS];
    size_t key_count;
    char text[PATH_MOST_TEXT_BYTES];
    size_t text_length;
};

/**
 * Append the steps of @p path, which may be NULL.
 *
 * @retval YEV_EINVAL  It is too long or malformed.
 */
int steps_add_path(struct steps *steps, const Gnmi__Path *path);

/** The same for `a/b[key=value]/c`. In a key's value, a backslash lets `]` or itself through. */
int steps_add_text(struct steps *steps, const char *text);

#endif
