/**
 * @file
 * The parameters of the method `events`, read from JSON. Those of a URL come as an object of
 * strings, so a string does wherever a number does.
 */
#ifndef YEV_HTTP_QUESTION_H
#define YEV_HTTP_QUESTION_H

#include "base/clock.h"
#include "filter/filter.h"

#include <jansson.h>

#define QUESTION_WAIT_MOST_NS (30 * SECOND_NS)
enum {
    QUESTION_RESULTS_DEFAULT = 100,
    QUESTION_RESULTS_MOST = 1000,
};

struct latest;

/** What the names in a question stand for. */
struct glossary {
    const struct catalog *catalog;
    struct latest *bookmarks; /**< May be NULL. */
};

struct question {
    struct filter *filter; /**< NULL for none. */
    size_t max_results;    /**< 0 if the client leaves it to the server. */
    int64_t after, before; /**< Stamps: 0 and NEVER for none. */
    int64_t wait_ns;
};

/**
 * @param params  An object, an array in the order of the parameters, null or NULL.
 * @retval YEV_EINVAL  The message names the parameter. There is then nothing to free.
 */
int question_read(struct question *question, const struct glossary *glossary, json_t *params);
void question_free(struct question *question);

#endif
