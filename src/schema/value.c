#include "schema/value.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "schema/address.h"
#include "schema/hush.h"

#include <libyang/plugins_types.h>

bool type_derives_from(const struct lysc_type *type, const char *typedef_name)
{
    /* An id reads "libyang 2 - ipv4-address, version 1". */
    const char *name = strstr(type->plugin->id, " - ");
    return name && text_starts_with(name + 3, typedef_name) &&
           name[3 + strlen(typedef_name)] == ',';
}

/** Whether a string type has no restriction beyond the patterns of the typedef it comes from. */
static bool has_only_patterns(const struct lysc_type *type, size_t count)
{
    const struct lysc_type_str *string = (const struct lysc_type_str *)type;
    return !string->length && LY_ARRAY_COUNT(string->patterns) == count;
}

static enum check string_check(const struct lysc_type *type)
{
    static const struct {
        const char *name;
        size_t pattern_count;
        enum check check;
    } known[] = {
        {"string", 0, CHECK_TEXT},
        {"ipv4-address", 1, CHECK_IPV4},
        {"ipv4-address-no-zone", 2, CHECK_IPV4},
        {"ipv6-address", 2, CHECK_IPV6},
        {"ipv6-address-no-zone", 3, CHECK_IPV6},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (type_derives_from(type, known[i].name) &&
            has_only_patterns(type, known[i].pattern_count)) {
            return known[i].check;
        }
    }
    return type_derives_from(type, "date-and-time") ? CHECK_TIME : CHECK_PLUGIN;
}

static const struct base_type {
    enum check check;
    enum field_kind kind;
    uint64_t most;
} base_types[LY_DATA_TYPE_COUNT] = {
    [LY_TYPE_INT8] = {CHECK_INTEGER, FIELD_INT, INT8_MAX},
    [LY_TYPE_INT16] = {CHECK_INTEGER, FIELD_INT, INT16_MAX},
    [LY_TYPE_INT32] = {CHECK_INTEGER, FIELD_INT, INT32_MAX},
    [LY_TYPE_INT64] = {CHECK_INTEGER, FIELD_INT64, INT64_MAX},
    [LY_TYPE_UINT8] = {CHECK_INTEGER, FIELD_UINT, UINT8_MAX},
    [LY_TYPE_UINT16] = {CHECK_INTEGER, FIELD_UINT, UINT16_MAX},
    [LY_TYPE_UINT32] = {CHECK_INTEGER, FIELD_UINT, UINT32_MAX},
    [LY_TYPE_UINT64] = {CHECK_INTEGER, FIELD_UINT64, UINT64_MAX},
    [LY_TYPE_BOOL] = {CHECK_BOOLEAN, FIELD_BOOLEAN, 0},
    [LY_TYPE_ENUM] = {CHECK_ENUMERATION, FIELD_STRING, 0},
    [LY_TYPE_STRING] = {CHECK_PLUGIN, FIELD_STRING, 0},
    [LY_TYPE_DEC64] = {CHECK_PLUGIN, FIELD_DECIMAL, INT64_MAX},
    [LY_TYPE_EMPTY] = {CHECK_PLUGIN, FIELD_EMPTY, 0},
    [LY_TYPE_BINARY] = {CHECK_PLUGIN, FIELD_BINARY, 0},
    [LY_TYPE_BITS] = {CHECK_PLUGIN, FIELD_STRING, 0},
    [LY_TYPE_IDENT] = {CHECK_PLUGIN, FIELD_STRING, 0},
    [LY_TYPE_INST] = {CHECK_PLUGIN, FIELD_STRING, 0},
};

struct form form_of(const struct lysc_node *leaf, const struct lysc_type *type)
{
    const struct base_type *base = &base_types[type->basetype];
    struct form form = {.leaf = leaf, .type = type, .check = base->check, .kind = base->kind};

    if (type->basetype == LY_TYPE_STRING) {
        form.check = string_check(type);
        form.kind = form.check == CHECK_TIME ? FIELD_TIME : FIELD_STRING;
        form.is_restricted = !has_only_patterns(type, form.check == CHECK_TIME ? 1 : 0);
    }
    form.may_log = strstr(type->plugin->id, "instance") || strstr(type->plugin->id, "xpath");
    return form;
}

static bool is_unsigned(const struct lysc_type *type)
{
    enum field_kind kind = base_types[type->basetype].kind;
    return kind == FIELD_UINT || kind == FIELD_UINT64;
}

struct lysc_range_part type_bounds(const struct lysc_type *type)
{
    uint64_t most = base_types[type->basetype].most;
    return (struct lysc_range_part){.min_64 = is_unsigned(type) ? 0 : -(int64_t)most - 1,
                                    .max_u64 = most};
}

const struct lysc_range *type_restriction(const struct lysc_type *type)
{
    switch (type->basetype) {
    case LY_TYPE_DEC64:
        return ((const struct lysc_type_dec *)type)->range;
    case LY_TYPE_STRING:
        return ((const struct lysc_type_str *)type)->length;
    case LY_TYPE_BINARY:
        return ((const struct lysc_type_bin *)type)->length;
    default:
        return type_bounds(type).max_u64 ? ((const struct lysc_type_num *)type)->range : NULL;
    }
}

/** Whether the model's `range` has the number whose two's complement is @p bits. */
static bool is_in_range(const struct lysc_type *type, uint64_t bits)
{
    const struct lysc_range *range = ((const struct lysc_type_num *)type)->range;
    if (!range) {
        return true;
    }
    LY_ARRAY_COUNT_TYPE i;
    LY_ARRAY_FOR(range->parts, i) {
        /* This wraps round just so that it holds for signed numbers too. */
        if (bits - range->parts[i].min_u64 <= range->parts[i].max_u64 - range->parts[i].min_u64) {
            return true;
        }
    }
    return false;
}

static const char *skip_spaces(const char *at)
{
    while (*at == ' ' || (*at >= '\t' && *at <= '\r')) {
        at++;
    }
    return at;
}

static bool append_integer(const struct lysc_type *type, const char *value, struct buffer *out)
{
    const char *digits = skip_spaces(value);
    bool is_negative = *digits == '-';
    digits += is_negative || *digits == '+';
    while (digits[0] == '0' && text_is_digit(digits[1])) {
        digits++;
    }

    uint64_t magnitude = 0;
    const char *end = digits;
    for (; text_is_digit(*end); end++) {
        if (__builtin_mul_overflow(magnitude, 10, &magnitude) ||
            __builtin_add_overflow(magnitude, *end - '0', &magnitude)) {
            return false;
        }
    }
    struct lysc_range_part bounds = type_bounds(type);
    if (end == digits || *skip_spaces(end) != '\0' ||
        magnitude > (is_negative ? -bounds.min_u64 : bounds.max_u64) ||
        !is_in_range(type, is_negative ? -magnitude : magnitude)) {
        return false;
    }
    if (is_negative && magnitude > 0) {
        buffer_append_byte(out, '-');
    }
    buffer_append(out, digits, (size_t)(end - digits));
    return true;
}

static bool is_enumerated(const struct lysc_type *type, const char *value)
{
    const struct lysc_type_bitenum_item *items = ((const struct lysc_type_enum *)type)->enums;
    LY_ARRAY_COUNT_TYPE i;
    LY_ARRAY_FOR(items, i) {
        if (items[i].name[0] == value[0] && text_equal(items[i].name, value)) {
            return true;
        }
    }
    return false;
}

/** Ask libyang. It appends to @p canonical or to @p objection, either of which may be NULL. */
static bool ask_plugin(const struct form *form, const char *value, size_t length,
                       struct buffer *canonical, struct buffer *objection)
{
    struct ly_ctx *context = form->leaf->module->ctx;
    struct ly_err_item *error = NULL;
    struct lyd_value stored;

    if (utf8_valid_length(value, length) != length) {
        return false;
    }
    if (form->may_log) {
        hush_begin();
    }
    LY_ERR result =
        form->type->plugin->store(context, form->type, value, length, 0, LY_VALUE_JSON, NULL,
                                  LYD_HINT_DATA, form->leaf, &stored, NULL, &error);
    bool accepted = result == LY_SUCCESS || result == LY_EINCOMPLETE;
    if (accepted) {
        const char *text = canonical ? lyd_value_get_canonical(context, &stored) : NULL;
        if (text) {
            buffer_append_text(canonical, text);
        } else if (canonical) {
            canonical->failed = true;
        }
        form->type->plugin->free(context, &stored);
    } else if (objection && error && error->msg) {
        buffer_append_text(objection, error->msg);
    }
    ly_err_free(error);
    if (form->may_log) {
        hush_end(context);
    }
    return accepted;
}

static bool append_time(const struct form *form, const char *value, struct buffer *out)
{
    struct timestamp time;
    size_t start = out->length;

    if (timestamp_parse(value, &time) || !(time.had_zone || form->may_lack_zone)) {
        return false;
    }
    timestamp_write(&time, out);

    /* A model's own restrictions apply to the time as it leaves. */
    if (form->is_restricted && !out->failed &&
        !ask_plugin(form, buffer_text(out) + start, out->length - start, NULL, NULL)) {
        out->length = start;
        return false;
    }
    return true;
}

static bool append_if(bool is_valid, const char *value, size_t length, struct buffer *out)
{
    if (is_valid) {
        buffer_append(out, value, length);
    }
    return is_valid;
}

static bool append_zoned_address(const struct form *form, const char *value, size_t length,
                                 struct buffer *out)
{
    return memchr(value, '%', length) && ask_plugin(form, value, length, out, NULL);
}

bool form_append(const struct form *form, const char *value, size_t length, struct buffer *out)
{
    switch (form->check) {
    case CHECK_INTEGER:
        return append_integer(form->type, value, out);
    case CHECK_BOOLEAN:
        return append_if(text_equal(value, "true") || text_equal(value, "false"), value, length,
                         out);
    case CHECK_ENUMERATION:
        return append_if(is_enumerated(form->type, value), value, length, out);
    case CHECK_TEXT:
        return append_if(utf8_valid_length(value, length) == length, value, length, out);
    case CHECK_IPV4:
        return address_append_ipv4(value, length, out) ||
               append_zoned_address(form, value, length, out);
    case CHECK_IPV6:
        return address_append_ipv6(value, length, out) ||
               append_zoned_address(form, value, length, out);
    case CHECK_TIME:
        return append_time(form, value, out);
    case CHECK_PLUGIN:
        break;
    }
    return ask_plugin(form, value, length, out, NULL);
}

void form_append_objection(const struct form *form, const char *value, struct buffer *out)
{
    ask_plugin(form, value, strlen(value), NULL, out);
}
