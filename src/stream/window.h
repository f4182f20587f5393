/**
 * @file
 * The events that wait for a consumer, by identity, so that only the last of each need be sent.
 *
 * Entries are shown to it twice: first to learn which is the last of each, and then to be judged.
 * It holds no event, only 32 bytes for each distinct one. Start from `{0}`.
 */
#ifndef YEV_STREAM_WINDOW_H
#define YEV_STREAM_WINDOW_H

#include "record/entry.h"

struct window {
    struct window_slot *slots;
    size_t size, count;
    struct buffer scratch;
};

/** Empty it, and give back its memory. */
void window_free(struct window *window);

/** @return false if it is full, and so ends before this entry. */
bool window_learn(struct window *window, const struct entry *entry);

/**
 * @return Whether the entry is to be sent. If it is, @p duplicates is how many of its repeats were
 *         judged before it and were not.
 */
bool window_judge(struct window *window, const struct entry *entry, uint64_t *duplicates);

#endif
