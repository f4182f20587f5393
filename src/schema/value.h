/**
 * @file
 * Checks a value against a YANG type and writes it in canonical form.
 *
 * A leaf's type is flattened, through unions and leafrefs, into the forms that a value may take.
 * The common forms are checked here with no allocation, and libyang's plugins check the others.
 */
#ifndef YEV_SCHEMA_VALUE_H
#define YEV_SCHEMA_VALUE_H

#include "record/record.h"

#include <libyang/libyang.h>

enum check {
    CHECK_INTEGER,
    CHECK_BOOLEAN,
    CHECK_ENUMERATION,
    CHECK_TEXT, /**< A string with no restriction. */
    CHECK_IPV4,
    CHECK_IPV6,
    CHECK_TIME,
    CHECK_PLUGIN,
};

struct form {
    const struct lysc_node *leaf;
    const struct lysc_type *type; /**< Neither a union nor a leafref. */
    enum check check;
    enum field_kind kind;
    bool may_lack_zone; /**< A time with no zone is local. */
    bool is_restricted; /**< A time has to pass its plugin too. */
    bool may_log;       /**< Its plugin has to be hushed. */
};

struct form form_of(const struct lysc_node *leaf, const struct lysc_type *type);

/** Whether @p type is, or derives from, the standard typedef that libyang has a plugin for. */
bool type_derives_from(const struct lysc_type *type, const char *typedef_name);

/** The values that a number's type allows before any `range`. Of other types, `max_u64` is 0. */
struct lysc_range_part type_bounds(const struct lysc_type *type);

/** The type's `range` or `length`, or NULL. */
const struct lysc_range *type_restriction(const struct lysc_type *type);

/** Append the canonical text of @p value, with no NUL. @return false if it has not this form. */
bool form_append(const struct form *form, const char *value, size_t length, struct buffer *out);

/** Append what libyang has against @p value: the model's `error-message`, where it has one. */
void form_append_objection(const struct form *form, const char *value, struct buffer *out);

#endif
