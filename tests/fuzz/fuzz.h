/**
 * @file
 * What the fuzz targets share. Each runs in a scratch directory with a clock that stands still, so
 * that an input does the same whenever it is run. Lines for syslog are checked, and go no further.
 */
#ifndef YEV_TESTS_FUZZ_H
#define YEV_TESTS_FUZZ_H

#include "base/clock.h"
#include "base/settings.h"
#include "record/record.h"
#include "schema/catalog.h"

/** A target defines the second, and the first if it has anything to set up. */
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/** What every clock reads: 2027-01-15T08:00:00Z. */
#define FUZZ_NOW_NS (1800000000 * SECOND_NS)

/** A property that must hold of every input. */
#define require(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
_Noreturn void fuzz_fail(const char *condition, const char *file, int line);

/** Require that @p text is one line of printable UTF-8, and not an empty one. */
void require_message(const char *text);

/** Require that it is sound, and that in each encoding it becomes what a client can parse. */
void require_record(const struct record *record);

/** Require the same of the notifications in a response.
 * @return Its first timestamp. */
int64_t require_response(const struct buffer *response);

extern uint64_t fuzz_syslog_lines;

/** Make a directory that goes with the process, and work in it. */
void fuzz_enter_scratch(void);

/** The defaults, with the models of tests/data before the shipped ones. */
struct settings fuzz_settings(void);

/** Those models, which are compiled once. */
const struct library *fuzz_library(void);
const struct catalog *fuzz_catalog(void);

/** A copy to free(), with no room after it in which a read past its end could go unseen. */
char *fuzz_copy(const void *bytes, size_t size);

/** Replace a file. Blocks of zeros become holes, which saves most of the time that a ring takes. */
void fuzz_write_file(const char *path, const void *bytes, size_t size);

/** Remove the files in @p dir. */
void fuzz_empty_dir(const char *dir);

bool buffers_equal(const struct buffer *a, const struct buffer *b);

/** An input, read as a series of choices. Past its end, every choice is zero. */
struct input {
    const char *at, *end;
};

static inline struct input input_of(const uint8_t *bytes, size_t size)
{
    return (struct input){(const char *)bytes, (const char *)bytes + size};
}

static inline size_t input_left(const struct input *input)
{
    return (size_t)(input->end - input->at);
}

uint8_t input_byte(struct input *input);

/** A varint, so that small numbers are the likely ones and none is out of reach. */
uint64_t input_number(struct input *input);

/** Take what precedes the next @p delimiter, and step over that. A piece needs no length. */
struct input input_until(struct input *input, uint8_t delimiter);

/** Damage the @p size bytes at @p target in one place: set a byte or a word, or add to a word. */
void input_damage(struct input *input, void *target, size_t size);

#endif
