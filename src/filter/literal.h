/**
 * @file
 * A value in a query, and how the value of a field stands to it.
 *
 * The field's kind decides how the two are read. Numbers and fractions of a second are compared
 * digit by digit, so nothing is ever rounded.
 */
#ifndef YEV_FILTER_LITERAL_H
#define YEV_FILTER_LITERAL_H

#include "base/timestamp.h"
#include "record/record.h"

/** These are bits, so that a comparison is the set of those that satisfy it. */
enum order {
    ORDER_BELOW = 1,
    ORDER_SAME = 2,
    ORDER_ABOVE = 4,
    ORDER_APART = 8, /**< They differ, and neither comes first. */
};

struct address {
    int family;
    uint8_t bytes[16];
};

struct literal {
    const char *text;
    bool is_quoted; /**< Only then does it have an order with text. */

    /** What else the text can be read as. */
    enum {
        READS_AS_TEXT,
        READS_AS_NUMBER,
        READS_AS_TIME,
        READS_AS_DATE,
        READS_AS_ADDRESS,
    } reading;
    union {
        struct timestamp time; /**< Of a date, its start in UTC. */
        struct address address;
    };
};

/** @p text must outlive the literal. */
struct literal literal_read(const char *text, bool is_quoted);

/** Why @p text does not read as a time, or as a date. NULL if it does. */
const char *literal_time_fault(const char *text);
const char *literal_date_fault(const char *text);

/** Where @p value, of a field of this kind, lies from the literal. */
enum order literal_compare(const struct literal *literal, enum field_kind kind, const char *value);

#endif
