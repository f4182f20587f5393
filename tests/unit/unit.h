/**
 * @file
 * What unit tests share: cmocka, checks on messages, seeded chance and a scratch directory.
 */
#ifndef YEV_TESTS_UNIT_H
#define YEV_TESTS_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#undef fail /* base/error.h has one, and a test has fail_msg(). */
#undef fail_msg
#define fail_msg(format, ...) \
    (print_error(format "\n", ##__VA_ARGS__), _fail(__FILE__, __LINE__), abort())

#include "base/file.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/** A string literal and its length, NULs within it included. */
#define BYTES(literal) literal, sizeof(literal) - 1

#define assert_contains(text, part)                                  \
    do {                                                             \
        if (!strstr(text, part)) {                                   \
            fail_msg("\"%s\" does not hold \"%s\"", (text), (part)); \
        }                                                            \
    } while (0)

/** Check that a call fails with @p status, and a message that holds @p part. */
#define assert_fails(call, status, part)         \
    do {                                         \
        assert_int_equal(call, status);          \
        assert_contains(yev_last_error(), part); \
    } while (0)

/** The next number below @p bound of the series that @p seed starts (SplitMix64). */
static inline uint64_t chance_below(uint64_t *seed, uint64_t bound)
{
    uint64_t mixed = *seed += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return (mixed ^ mixed >> 31) % bound;
}

static inline int scratch_enter(void **state)
{
    const char *above = getenv("TMPDIR");
    struct path dir = path_format("%s/yev-test-XXXXXX", above && *above ? above : "/tmp");

    *state = mkdtemp(dir.text) ? realpath(dir.text, NULL) : NULL;
    return *state ? chdir(*state) : -1;
}

static inline int scratch_remove(const char *path, const struct stat *info, int kind,
                                 struct FTW *walk)
{
    (void)info, (void)kind, (void)walk;
    return remove(path);
}

static inline int scratch_leave(void **state)
{
    int result = chdir("/") | nftw(*state, scratch_remove, 16, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

/** A test that runs in an empty directory, whose path is its `*state`. */
#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_enter, scratch_leave)

/** Starts a test, which need not use its `state`. */
#define TEST(name) static void name(void **state __attribute__((unused)))

#endif
