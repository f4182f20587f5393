/*
 * Publishers' frames, into the ring. An item's flag says whether it was validated or is to be.
 *
 * Input, for each frame: a byte that gives its publisher and its count of items; `acked`, `after`
 * and `invalid`; the items; how many numbers were dropped after them.
 */
#include "broker.h"

#include "proxy/ingest.h"

#include <stdlib.h>

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_enter_scratch();
    return 0;
}

static struct frame input_frame(struct input *input, struct buffer *items)
{
    uint8_t shape = input_byte(input);
    struct frame frame = {.owner.id = {{shape >> 6}}};

    frame.acked = input_number(input);
    frame.through = frame.after = input_number(input);
    frame.invalid = input_number(input);
    for (int i = 0; i < shape % 32 && input_left(input) > 0; i++) {
        input_item(input, &frame.through, items);
    }
    frame.through += input_number(input);
    if (shape & 32) {
        memset(frame.owner.program, 'p', sizeof frame.owner.program);
        input_damage(input, &frame, sizeof frame);
    }
    return frame;
}

/** Each number that is new enters the stream once, as an event or as a loss. */
static void enter(struct broker *broker, const struct frame *frame, const char *items,
                  size_t length)
{
    struct publishers *publishers = &broker->ingest->publishers;
    uint16_t id = publishers_find(publishers, &frame->owner.id);
    if (id == RING_NONE) {
        id = publishers_add(publishers, &frame->owner, frame->acked, frame->invalid_acked);
    }
    uint64_t reached = publishers_at(publishers, id)->sequence;
    reached = reached > frame->acked ? reached : frame->acked;
    uint64_t news =
        reached >= frame->after && reached < frame->through ? frame->through - reached : 0;

    /* Each report of an invalid event is a line to syslog, and an event of the daemon's own. */
    uint64_t expected = ring_head(&broker->ring).position.ordinal - fuzz_syslog_lines + news;
    for (int sent = 0; sent < 2; sent++) {
        bool entered = ingest_frame(broker->ingest, id, frame, items, length, LOSS_OUTBOX_FULL);
        require(entered == (reached >= frame->after));
        require(ring_head(&broker->ring).position.ordinal - fuzz_syslog_lines == expected);
        require(publishers_at(publishers, id)->sequence == reached + news);
    }
}

static void take_frame(struct broker *broker, struct input *input)
{
    struct buffer items = {0};
    struct frame frame = input_frame(input, &items);
    uint64_t last;

    size_t length = items.length;
    char *exact = fuzz_copy(buffer_text(&items), length);
    if (frame_is_sound(&frame) && frame_measure_items(&frame, exact, length, &last) == length) {
        enter(broker, &frame, exact, length);
    }
    free(exact);
    buffer_free(&items);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct broker broker;
    struct input input = input_of(bytes, size);
    uint64_t missed = 0;

    broker_open(&broker);
    for (int frames = 0; frames < 4 && input_left(&input) > 0; frames++) {
        take_frame(&broker, &input);
    }
    for (unsigned cause = 0; cause < LOSS_CAUSES; cause++) {
        missed += ledger_get(&broker.ledger, TALLY_MISSED + cause);
    }
    require(missed == ring_head(&broker.ring).position.lost);
    broker_close(&broker);
    return 0;
}
