/**
 * @file
 * The daemon's ring, ledger and cache, as a command reads them. It needs no running daemon, only
 * what one has left in its run directory, and it moves no receiver's position.
 */
#ifndef YEV_CLI_VIEW_H
#define YEV_CLI_VIEW_H

#include "base/settings.h"
#include "stream/selection.h"
#include "stream/stream.h"

/** It points into itself, so it is not to be copied. */
struct view {
    struct path run_dir;
    struct settings settings;
    struct ring ring;
    struct ledger ledger;
    struct stream stream; /**< With no last incidences, unless they are loaded. */
};

/** Close it whatever is returned. With @p may_write, the ledger can be changed. */
int view_open(struct view *view, bool may_write);
void view_close(struct view *view);

/** Say on standard error if no daemon runs, so that what is shown is not taken for current. */
void view_note_if_stopped(const struct view *view);

/** Whether the daemon has since made a new ring. */
bool view_is_stale(const struct view *view);

int view_load_latest(struct view *view);
void view_drop_latest(struct view *view);

/**
 * Select the events of SOURCE or SOURCE:TAG that @p query matches. Either may be NULL, for any.
 *
 * @retval YEV_ENOENT  No model has the name.
 * @retval YEV_EINVAL  The query is not a filter.
 */
int view_select(const char *name, const char *query, struct selection *selection);

#endif
