#include "daemon/daemon.h"

#include "base/program.h"
#include "base/rundir.h"
#include "cache/archive.h"
#include "cache/recover.h"
#include "daemon/broker.h"
#include "daemon/front.h"

#include <stdlib.h>
#include <unistd.h>

/** A daemon that was killed a moment ago may hold its lock for this long. */
#define PREDECESSOR_NS (500 * MILLISECOND_NS)

struct daemon {
    struct common common;
    struct broker broker;
    struct front front;
};

static int lock_half(struct common *common, enum halves half)
{
    int64_t deadline_ns = clock_monotonic_ns() + PREDECESSOR_NS;

    while ((common->config->halves & half) &&
           !file_lock(common->lock_fd, half == HALF_BROKER ? RUNDIR_BROKER_RUNS : RUNDIR_GNMI_RUNS,
                      false)) {
        if (clock_monotonic_ns() > deadline_ns) {
            return fail(YEV_EBUSY, "another yevd is running the %s in %s",
                        half == HALF_BROKER ? "broker" : "gNMI server",
                        common->config->run_dir.text);
        }
        clock_sleep(10 * MILLISECOND_NS);
    }
    return 0;
}

static int find_groups(struct common *common)
{
    const struct config *config = common->config;
    struct group_id publishers;

    if (group_find(config->read_group.text, &common->readers) != 0) {
        return fail_at(YEV_EINVAL, "read-group");
    }
    if (group_find(config->admin_group.text, &common->admins) != 0) {
        return fail_at(YEV_EINVAL, "admin-group");
    }
    if (group_find(config->publish_group.text, &publishers) != 0) {
        return fail_at(YEV_EINVAL, "publish-group");
    }
    if (!common->readers.is_set) { /* So that a group which is no longer named loses its right. */
        common->readers = (struct group_id){true, getegid()};
    }
    return publishers.is_set ? group_give(publishers, common_run_file(common, RUNDIR_OUTBOXES).text,
                                          RUNDIR_OUTBOXES_MODE)
                             : 0;
}

static int recover_shared(struct common *common, struct recovery *recovery)
{
    int status = recover(recovery, &common->ring, &common->ledger);
    if (status == 0) {
        status = group_give(common->readers, common_run_file(common, RUNDIR_RING).text, 0);
    }
    return status != 0
               ? status
               : group_give(common->readers, common_run_file(common, RUNDIR_LEDGER).text, 0);
}

/** Open the ring and the ledger. A running broker has made them; otherwise they are recovered. */
static int open_shared(struct common *common, struct recovery *recovery)
{
    const struct config *config = common->config;

    if ((config->halves & HALF_BROKER) || !file_is_locked(common->lock_fd, RUNDIR_BROKER_RUNS)) {
        return recover_shared(common, recovery);
    }
    int status = ring_open(&common->ring, common_run_file(common, RUNDIR_RING).text, true);
    return status != 0
               ? status
               : ledger_open(&common->ledger, common_run_file(common, RUNDIR_LEDGER).text, true);
}

static int open_latest(struct common *common)
{
    struct archive archive = {common->settings.state_dir.text, &common->ledger,
                              .is_alone = common->config->halves & HALF_BROKER};

    int status =
        latest_open(&common->ring, &common->ledger, &common->config->latest, &common->latest);
    if (status == 0) {
        (void)archive_restore_latest(&archive,
                                     common->latest); /* The cache reports a store that fails. */
    }
    archive_close(&archive);
    return status;
}

/** Compile every model, and name those that are broken. */
static int load_catalog(const struct common *common, struct catalog **catalog)
{
    const char *paths[] = {common->settings.yang_path.text};
    struct library *library;

    int status = library_open(paths, COUNT_OF(paths), &library);
    if (status == 0) {
        status = catalog_open(library, catalog);
        library_close(library);
    }
    for (size_t i = 0; status == 0 && i < (*catalog)->problem_count; i++) {
        program_say("%s", (*catalog)->problems[i]);
    }
    return status;
}

/** All that the two halves must not do at the same time. */
static int set_up(struct daemon *daemon, struct recovery *recovery)
{
    struct common *common = &daemon->common;
    unsigned halves = common->config->halves;

    int status = lock_half(common, HALF_BROKER);
    if (status == 0) {
        status = lock_half(common, HALF_GNMI);
    }
    if (status == 0) {
        status = find_groups(common);
    }
    if (status == 0 && (halves & HALF_GNMI)) {
        status = front_prepare(&daemon->front);
    }
    if (status == 0) {
        status = open_shared(common, recovery);
    }
    if (status == 0) {
        status = open_latest(common);
    }
    return status == 0 && (halves & HALF_BROKER) ? broker_open(&daemon->broker) : status;
}

static int start(struct daemon *daemon)
{
    struct common *common = &daemon->common;
    const struct config *config = common->config;
    struct recovery recovery = {
        config->run_dir.text, common->settings.state_dir.text, config->settings.ring_bytes,
        .may_resize = config->halves & HALF_BROKER, .is_relay = common->settings.is_relay};
    struct catalog *catalog = NULL;

    file_lock(common->lock_fd, RUNDIR_SETTING_UP, true);
    int status = set_up(daemon, &recovery);
    if (status == 0) {
        file_unlock(common->lock_fd, RUNDIR_SETTING_UP);
    }
    for (size_t at = 0; at < recovery.damage.length; at += strlen(recovery.damage.data + at) + 1) {
        broker_report_cache(&daemon->broker, "damaged", recovery.damage.data + at);
    }
    buffer_free(&recovery.damage);

    if (status == 0) {
        status = load_catalog(common, &catalog);
    }
    if (status == 0 && (config->halves & HALF_GNMI)) {
        return front_open(&daemon->front, catalog);
    }
    if (status == 0) {
        program_say("taking events in %s", config->run_dir.text);
    }
    catalog_close(catalog);
    return status;
}

int daemon_open(const struct config *config, struct daemon **out)
{
    struct daemon *daemon = malloc(sizeof *daemon);
    if (!daemon) {
        return fail_memory();
    }
    struct common *common = &daemon->common;
    *daemon = (struct daemon){
        {config, config->settings, -1, RING_CLOSED, LEDGER_CLOSED}, {common}, {common}};
    common->settings.is_relay = config->upstream.address.text[0];

    int status = rundir_make(config->run_dir.text);
    if (status == 0) {
        common->lock_fd = rundir_open_locks(config->run_dir.text);
        status = common->lock_fd < 0 ? common->lock_fd : start(daemon);
    }
    if (status != 0) {
        daemon_close(daemon);
        return status;
    }
    *out = daemon;
    return 0;
}

void daemon_close(struct daemon *daemon)
{
    if (!daemon) {
        return;
    }
    struct common *common = &daemon->common;

    file_unlock(common->lock_fd, RUNDIR_GNMI_SERVES);
    broker_stop(&daemon->broker);
    front_close(&daemon->front);
    broker_close(&daemon->broker);

    latest_close(common->latest);
    ledger_close(&common->ledger);
    ring_close(&common->ring);
    file_close(common->lock_fd);
    free(daemon);
}

void daemon_reload(struct daemon *daemon)
{
    struct catalog *catalog = NULL;

    if (load_catalog(&daemon->common, &catalog) != 0 || front_reload(&daemon->front) != 0 ||
        broker_reload(&daemon->broker) != 0) {
        program_say("the models stay as they were: %s", yev_last_error());
        catalog_close(catalog);
        return;
    }
    size_t count = catalog->module_count;
    front_set_catalog(&daemon->front, catalog);
    program_say("reloaded %zu modules", count);
}

bool daemon_watch(struct daemon *daemon)
{
    const struct common *common = &daemon->common;

    broker_watch(&daemon->broker);
    front_watch(&daemon->front);
    return file_is_at(common->ring.mapping.fd, common_run_file(common, RUNDIR_RING).text) &&
           file_is_at(common->ledger.mapping.fd, common_run_file(common, RUNDIR_LEDGER).text);
}
