#include "cli/view.h"

#include "base/program.h"
#include "base/rundir.h"
#include "schema/catalog.h"
#include "stream/fetcher.h"

#include <stdio.h>

static struct path ring_path(const struct view *view)
{
    return path_format("%s/" RUNDIR_RING, view->run_dir.text);
}

int view_open(struct view *view, bool may_write)
{
    *view = (struct view){rundir_find(), .ring = RING_CLOSED, .ledger = LEDGER_CLOSED};
    view->stream = (struct stream){&view->ring, &view->ledger};
    settings_read(view->run_dir.text, &view->settings);

    int status = ring_open(&view->ring, ring_path(view).text, false);
    if (status == 0) {
        status = ledger_open(&view->ledger,
                             path_format("%s/" RUNDIR_LEDGER, view->run_dir.text).text, may_write);
    }
    if (status == YEV_ENOENT) {
        return fail(status, "no daemon is running in %s", view->run_dir.text);
    }
    return status != 0 ? status
                       : fetcher_open(view->settings.state_dir.text, &view->ledger, NULL, NULL,
                                      &view->stream.fetcher);
}

void view_close(struct view *view)
{
    fetcher_close(view->stream.fetcher);
    latest_close(view->stream.latest);
    view->stream = (struct stream){0};
    ledger_close(&view->ledger);
    ring_close(&view->ring);
}

void view_note_if_stopped(const struct view *view)
{
    if (!rundir_is_locked(view->run_dir.text, RUNDIR_BROKER_RUNS)) {
        program_say("no daemon is running in %s; this is what the last one left",
                    view->run_dir.text);
    }
}

bool view_is_stale(const struct view *view)
{
    return !file_is_at(view->ring.mapping.fd, ring_path(view).text);
}

int view_load_latest(struct view *view)
{
    /* The store holds little more than the daemon's own limits allow, whatever those are. */
    static const struct latest_limits limits = {.events = 4000000, .bytes = UINT64_MAX};
    struct archive archive = {view->settings.state_dir.text, &view->ledger};

    int status = latest_open(&view->ring, &view->ledger, &limits, &view->stream.latest);
    if (status == 0) {
        status = archive_restore_latest(&archive, view->stream.latest);
    }
    archive_close(&archive);
    return status == YEV_ENOENT ? 0 : status;
}

static int select_in(const struct catalog *catalog, const char *name, const char *query,
                     struct selection *selection)
{
    const struct catalog_module *source = NULL;
    const struct filter *filter = NULL;
    const char *colon = name ? strchr(name, ':') : NULL;

    if (name) {
        source =
            catalog_find_source(catalog, path_format("%.*s", (int)strcspn(name, ":"), name).text);
        if (!source || (colon && !catalog_find_event(source, colon + 1))) {
            return YEV_ENOENT;
        }
    }
    int status = query ? selection_compile(selection, catalog, query, &filter) : 0;
    if (status != 0) {
        return status;
    }
    selection_add_filtered(selection, source ? source->name : NULL, colon ? colon + 1 : NULL, NULL,
                           0, filter);
    return selection_status(selection);
}

int view_select(const char *name, const char *query, struct selection *selection)
{
    struct settings settings;
    struct library *library = NULL;
    struct catalog *catalog = NULL;

    if (!name && !query) {
        return select_in(NULL, NULL, NULL, selection);
    }
    settings_read(rundir_find().text, &settings);
    int status = library_open_for_client(NULL, settings.yang_path.text, &library);
    if (status == 0 && (status = catalog_open(library, &catalog)) == 0) {
        status = select_in(catalog, name, query, selection);
    }
    catalog_close(catalog);
    library_close(library);
    return status;
}

void view_drop_latest(struct view *view)
{
    latest_close(view->stream.latest);
    view->stream.latest = NULL;
}
