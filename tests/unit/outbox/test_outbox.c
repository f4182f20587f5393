#include "unit.h"

#include "outbox/outbox.h"

enum {
    CAPACITY = 4096
};

static bool exists(const struct path *path)
{
    return access(path->text, F_OK) == 0;
}

TEST(a_name_reads_back_and_no_other_text_does)
{
    struct runtime_id id = {{0x01, 0xfe, [15] = 0xa0}};
    struct runtime_id read;

    assert_string_equal(runtime_id_name(&id).text, "01fe00000000000000000000000000a0");
    assert_true(runtime_id_parse(runtime_id_name(&id).text, &read));
    assert_memory_equal(&read, &id, sizeof id);
    assert_false(runtime_id_parse("01fe", &read));
    assert_false(runtime_id_parse("01fe00000000000000000000000000a0.damaged", &read));
}

/** Check the oldest item, each of whose bytes is its number, and release it. */
static void take_oldest(struct outbox *outbox, uint64_t *last)
{
    struct outbox_item item;
    unsigned char bytes[CAPACITY];

    outbox_read(outbox, outbox->header->tail, &item, sizeof item);
    outbox_read(outbox, outbox->header->tail + sizeof item, bytes, item.length);
    assert_int_equal(item.sequence, ++*last);
    for (size_t i = 0; i < item.length; i++) {
        assert_int_equal(bytes[i], item.sequence & 0xff);
    }
    outbox_release(outbox, item.sequence);
}

TEST(items_wrap_around_whole)
{
    struct outbox outbox;
    uint64_t seed = 1;
    uint64_t last = 0;
    char bytes[CAPACITY];

    assert_int_equal(outbox_create(&outbox, "run", CAPACITY), 0);
    assert_true(outbox_has_room(&outbox, CAPACITY - sizeof(struct outbox_item)));
    assert_false(outbox_has_room(&outbox, CAPACITY - sizeof(struct outbox_item) + 1));
    for (int number = 1; number <= 20000; number++) {
        size_t length = chance_below(&seed, 300);
        while (!outbox_has_room(&outbox, length)) {
            take_oldest(&outbox, &last);
        }
        memset(bytes, number, length);
        outbox_append(&outbox, 0, 0, bytes, length);
    }
    while (!outbox_is_settled(&outbox)) {
        take_oldest(&outbox, &last);
    }
    assert_int_equal(last, 20000);
    outbox_close(&outbox);
    assert_false(exists(&outbox.path));
}

TEST(a_drop_or_a_refusal_keeps_the_file_until_it_is_acknowledged)
{
    struct outbox outbox;

    assert_int_equal(outbox_create(&outbox, "run", CAPACITY), 0);
    outbox_drop(&outbox, 1);
    assert_false(outbox_is_settled(&outbox));
    outbox_release(&outbox, 1);
    assert_true(outbox_is_settled(&outbox));
    outbox.header->invalid++;
    outbox_close(&outbox);
    assert_true(exists(&outbox.path));
}

TEST(a_deleted_file_comes_back_with_its_items)
{
    struct outbox outbox;
    uint64_t last = 0;

    assert_int_equal(outbox_create(&outbox, "run", CAPACITY), 0);
    outbox_append(&outbox, 0, 0, BYTES("\1\1\1"));
    assert_int_equal(unlink(outbox.path.text), 0);
    assert_int_equal(outbox_restore(&outbox), 0);
    assert_true(file_is_at(outbox.file.fd, outbox.path.text));
    take_oldest(&outbox, &last);
    outbox_close(&outbox);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_reads_back_and_no_other_text_does),
        scratch_test(items_wrap_around_whole),
        scratch_test(a_drop_or_a_refusal_keeps_the_file_until_it_is_acknowledged),
        scratch_test(a_deleted_file_comes_back_with_its_items),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
