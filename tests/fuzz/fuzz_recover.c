/*
 * A ring and a ledger that were damaged while no daemon ran. Whatever recovery keeps of them must
 * read as a sound stream, and take further events.
 *
 * Input: a byte that says whether the ring is to be resized, then damage, each after a byte that
 * names a part of the files. Random bytes would fall on the zeros that most of them are.
 */
#include "broker.h"

#include "base/rundir.h"
#include "cache/recover.h"
#include "gnmi/report.h"

static struct files {
    struct yev_ring_file ring;
    char ring_data[RING_BYTES_LEAST];
    struct ledger_file ledger;
} sound, damaged;

#define PART(member, bytes)                     \
    {                                           \
        offsetof(struct files, member), (bytes) \
    }

static const struct {
    size_t at, bytes;
} parts[] = {
    PART(ring.header, sizeof(struct yev_ring_header)),
    PART(ring.types, 5 * sizeof(struct yev_ring_type)),
    PART(ring.publishers, 2 * sizeof(struct yev_ring_publisher)),
    PART(ring.census, 12 * sizeof(yev_word)),
    PART(ring_data, RING_BYTES_LEAST / 4),
    PART(ring_data, RING_BYTES_LEAST),
    PART(ledger, offsetof(struct ledger_file, receivers)),
    PART(ledger.receivers, 3 * sizeof(struct ledger_receiver)),
};

static struct broker broker;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    struct receiver_record receiver;

    (void)argc, (void)argv;
    fuzz_enter_scratch();
    broker_open(&broker);
    broker_fill(&broker, 40);
    struct position head = ring_head(&broker.ring).position;
    require(ledger_connect(&broker.ledger, MAIN_RECEIVER, 2, &receiver) == 0);
    require(ledger_connect(&broker.ledger, "noc", 2, &receiver) == 0);
    ledger_move(&broker.ledger, receiver.slot, &(struct receiver_marks){head, head, FUZZ_NOW_NS});
    broker_fill(&broker, 3);

    require(broker.ring.mapping.size == offsetof(struct files, ledger));
    memcpy(&sound, broker.ring.mapping.bytes, broker.ring.mapping.size);
    sound.ledger = *broker.ledger.file;
    broker_close(&broker);
    damaged = sound;
    return 0;
}

static void write_damaged_files(struct input *input)
{
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        memcpy((char *)&damaged + parts[i].at, (char *)&sound + parts[i].at, parts[i].bytes);
    }
    while (input_left(input) > 0) {
        size_t part = input_byte(input) % COUNT_OF(parts);
        input_damage(input, (char *)&damaged + parts[part].at, parts[part].bytes);
    }
    fuzz_empty_dir(".");
    fuzz_write_file(RUNDIR_RING, &damaged, offsetof(struct files, ledger));
    fuzz_write_file(RUNDIR_LEDGER, &damaged.ledger, sizeof damaged.ledger);
}

static void report_counters(void)
{
    struct stream stream = {&broker.ring, &broker.ledger};
    struct interest interest = {.counters = (UINT64_C(1) << COUNTERS) - 1, .wants_every_lag = true};
    struct report report = report_begin(&stream, &interest, NULL, false);
    struct buffer out = {0};

    require(report_next(&report, &(struct style){GNMI__ENCODING__PROTO}, &out) == STEP_READY);
    require_response(&out);
    report_free(&report);
    buffer_free(&out);
}

/** Start as the daemon does, and publish. @return Whether a file was refused. */
static bool start(uint64_t ring_bytes, unsigned events)
{
    struct recovery recovery = {".", "no-store", ring_bytes, .may_resize = true};

    broker = (struct broker){RING_CLOSED, LEDGER_CLOSED};
    int status = recover(&recovery, &broker.ring, &broker.ledger);
    bool refused = status != 0 || recovery.damage.length > 0;
    buffer_free(&recovery.damage);
    if (status != 0) {
        /* Damage can make it a newer yev's, or a relay's. Either is left as it is. */
        require(status == YEV_EVERSION || strstr(yev_last_error(), "a relay's events"));
        ring_close(&broker.ring);
        return refused;
    }
    broker_resume(&broker);
    broker_fill(&broker, events);
    report_counters();
    broker_close(&broker);
    return refused;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input input = input_of(bytes, size);
    uint64_t ring_bytes = RING_BYTES_LEAST + input_byte(&input) % 3 * RING_BYTES_LEAST / 2;
    bool is_sound = input_left(&input) == 0;

    write_damaged_files(&input);
    bool refused = start(ring_bytes, 6);
    require(!(is_sound && refused));
    return 0;
}
