#include "rig.h"

#include "base/rundir.h"

void rig_open(struct rig *rig)
{
    *rig = (struct rig){.ring = RING_CLOSED, .ledger = LEDGER_CLOSED};
    settings_default(&rig->settings);
    rig->settings.yang_path =
        path_format(YEV_SOURCE_DIR "/tests/data/models:" YEV_SOURCE_DIR "/yang");
    rig->settings.outbox_bytes = OUTBOX_BYTES_LEAST;

    assert_int_equal(rundir_make("."), 0);
    assert_int_equal(settings_write(".", &rig->settings), 0);
    assert_int_equal(ring_create(&rig->ring, RUNDIR_RING, 16 << 20, 2, &(struct ring_head){1}), 0);
    assert_int_equal(ring_writer_open(&rig->ring, &rig->writer), 0);
    assert_int_equal(ledger_create(&rig->ledger, RUNDIR_LEDGER, 2), 0);
    rig->next = ring_head(&rig->ring).next;
}

void rig_close(struct rig *rig)
{
    ring_writer_close(rig->writer);
    ring_close(&rig->ring);
    ledger_close(&rig->ledger);
    buffer_free(&rig->scratch);
}

bool rig_read(struct rig *rig, struct entry *entry)
{
    enum ring_result result = ring_read(&rig->ring, rig->next, entry, &rig->scratch);

    assert_int_not_equal(result, RING_GONE);
    rig->next += result == RING_ENTRY;
    return result == RING_ENTRY;
}
