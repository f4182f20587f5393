/**
 * @file
 * What the tests of src/schema share: events written as one string, and a directory of models.
 */
#ifndef YEV_TESTS_SCHEMA_SUPPORT_H
#define YEV_TESTS_SCHEMA_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#undef fail /* base/error.h has its own. */

#include "base/file.h"
#include "base/text.h"
#include "schema/catalog.h"
#include "schema/source.h"

#define TEST_MODELS YEV_SOURCE_DIR "/tests/data/models"
#define SHIPPED_MODELS YEV_SOURCE_DIR "/yang"

/** The time at which tests publish, and how it leaves. */
#define NOW_NS INT64_C(1700000000123456789)
#define NOW_TEXT "2023-11-14T22:13:20.123456Z"

enum {
    EVENT_BYTES = 64 * 1024
};

#define expect(condition, ...)        \
    do {                              \
        if (!(condition)) {           \
            print_error(__VA_ARGS__); \
            print_error("\n");        \
            assert_true(false);       \
        }                             \
    } while (0)

void assert_contains(const char *text, const char *part);
void set_zone(const char *zone);

/* These look in @p directories, then among the shipped models, and fail the test if they fail. */

struct library *open_library(const char *directories);
struct source *open_source(const char *directories, const char *name);
struct catalog *open_catalog(const char *directories);

/** The parameters of @p record as JSON, with ' for ". Valid until this thread's next call. */
const char *params_json(const struct buffer *record);

/**
 * Encode "name=value&name=value" into @p record.
 *
 * @return As params_json(), or the message of its refusal without "source:tag: ".
 */
const char *encode_text(const struct plan *plan, const char *text, struct buffer *record);

struct example {
    const char *tag, *params;
    const char *outcome; /**< As from encode_text(). */
};
void check_examples(const char *directories, const char *source, const struct example *examples,
                    size_t count);

/** A cmocka fixture: the state is the path of an empty directory. */
int folder_make(void **state);
int folder_remove(void **state);
#define test_in_folder(test) cmocka_unit_test_setup_teardown(test, folder_make, folder_remove)

void write_text(const char *folder, const char *name, const char *text);

/** Write NAME.yang, with prefix `m`. @p body starts on its second line. */
void write_module(const char *folder, const char *name, const char *body);

#endif
