/*
 * What a relay's upstream sends. Whatever that is, the relay's ring holds only sound records, in
 * the order of their stamps, and is one that the next daemon accepts.
 *
 * Input: bundles, each ended by BUNDLE_END.
 */
#include "broker.h"

#include "base/rundir.h"
#include "relay/copier.h"
#include "ring/salvage.h"

#include <stdlib.h>
#include <unistd.h>

#define BUNDLE_END "\xff\xfe"

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_enter_scratch();
    return 0;
}

static int amend(void *context, int64_t stamp)
{
    (void)context;
    require(stamp > 0 && stamp <= STAMP_MOST);
    return stamp % 4 == 0 ? 0 : fail(YEV_EIO, "upstream has gone");
}

/** A ring costs far more than a reading, so it is made only when a bundle has been read. */
static void open_relay(struct broker *broker, struct copier *copier)
{
    unlink(RUNDIR_RING);
    unlink(RUNDIR_LEDGER);
    require(ring_create(&broker->ring, RUNDIR_RING, RING_BYTES_LEAST, 1, &(struct ring_head){1}) ==
            0);
    require(ledger_create(&broker->ledger, RUNDIR_LEDGER, 1) == 0);
    broker_resume(broker);
    *copier = (struct copier){&broker->ring, broker->writer, &broker->ledger, amend};
    copier_begin(copier);
}

static void take(struct broker *broker, struct copier *copier, const char *bytes, size_t length)
{
    struct bundle bundle;

    if (bundle_read(bytes, length, &bundle) != 0) {
        require_message(yev_last_error());
        return;
    }
    if (!copier->ring) {
        open_relay(broker, copier);
    }
    int64_t clock = ring_clock(copier->ring);
    if (copier_take(copier, bundle) != 0) {
        require_message(yev_last_error());
        copier_begin(copier);
    }
    require(ring_clock(copier->ring) >= clock);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct broker broker = {RING_CLOSED, LEDGER_CLOSED};
    struct copier copier = {0};

    for (size_t at = 0; at < size;) {
        const uint8_t *end = memmem(bytes + at, size - at, BUNDLE_END, strlen(BUNDLE_END));
        size_t length = end ? (size_t)(end - bytes) - at : size - at;
        char *exact = fuzz_copy(bytes + at, length);
        take(&broker, &copier, exact, length);
        free(exact);
        at += length + strlen(BUNDLE_END);
    }
    if (copier.ring) {
        require(ring_verify(&broker.ring, RUNDIR_RING) == 0);
        copier_free(&copier);
        broker_close(&broker);
    }
    return 0;
}
