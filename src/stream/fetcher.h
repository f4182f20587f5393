/**
 * @file
 * Reads the cache on behalf of consumers that must not wait for a disk.
 */
#ifndef YEV_STREAM_FETCHER_H
#define YEV_STREAM_FETCHER_H

#include "cache/archive.h"

struct fetcher;
struct fetch;

/**
 * @param done    Called on the fetcher's thread after each fetch. If it is NULL there is no thread,
 *                and a fetch is done by the time that it has been started.
 */
int fetcher_open(const char *state_dir, struct ledger *ledger, void (*done)(void *context),
                 void *context, struct fetcher **out);

/** Every fetch must have been ended. */
void fetcher_close(struct fetcher *fetcher);

/** A question for archive_read() or archive_narrow(), and its answer. */
struct fetch_work {
    bool narrows;
    struct bracket bracket;
    int64_t after, trimmed;
    struct buffer chunk;
};

/** NULL if there is no memory, which fetch_poll() takes for a fetch that has failed. */
struct fetch *fetch_start(struct fetcher *fetcher, const struct fetch_work *work);

enum fetch_state {
    FETCH_PENDING,
    FETCH_DONE,
    FETCH_FAILED, /**< Or it has taken so long that the disk counts as stalled. */
};

/**
 * Unless it is pending, end the fetch and set @p *fetch to NULL. If it is done, its answer is moved
 * into @p work, whose old chunk is freed.
 */
enum fetch_state fetch_poll(struct fetcher *fetcher, struct fetch **fetch, struct fetch_work *work);

/** End one whose answer is no longer wanted. @p fetch may be NULL. */
void fetch_cancel(struct fetcher *fetcher, struct fetch *fetch);

#endif
