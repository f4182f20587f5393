#include "schema/describe.h"

#include "base/text.h"
#include "base/timestamp.h"

#include <inttypes.h>

static struct lysc_pattern **patterns_of(const struct lysc_type *type)
{
    return type->basetype == LY_TYPE_STRING ? ((const struct lysc_type_str *)type)->patterns : NULL;
}

static int fraction_digits(const struct lysc_type *type)
{
    return type->basetype == LY_TYPE_DEC64 ? ((const struct lysc_type_dec *)type)->fraction_digits
                                           : 0;
}

static void append_bound(const struct form *form, uint64_t bits, struct buffer *out)
{
    bool is_signed =
        form->kind == FIELD_INT || form->kind == FIELD_INT64 || form->kind == FIELD_DECIMAL;
    bool is_negative = is_signed && (int64_t)bits < 0;
    uint64_t magnitude = is_negative ? -bits : bits;
    uint64_t unit = 1;

    for (int i = 0; i < fraction_digits(form->type); i++) {
        unit *= 10;
    }
    buffer_printf(out, "%s%" PRIu64, is_negative ? "-" : "", magnitude / unit);
    if (magnitude % unit != 0) {
        buffer_printf(out, ".%0*" PRIu64, fraction_digits(form->type), magnitude % unit);
    }
}

static void append_part(const struct form *form, struct lysc_range_part part, struct buffer *out)
{
    append_bound(form, part.min_u64, out);
    if (part.max_u64 != part.min_u64) {
        buffer_append_text(out, "..");
        append_bound(form, part.max_u64, out);
    }
}

/** Append the type's `range` or `length` after @p lead. @return Whether it has one. */
static bool append_restriction(const struct form *form, const char *lead, struct buffer *out)
{
    const struct lysc_range *range = type_restriction(form->type);
    for (size_t i = 0; range && i < LY_ARRAY_COUNT(range->parts); i++) {
        buffer_append_text(out, i == 0 ? lead : " | ");
        append_part(form, range->parts[i], out);
    }
    return range;
}

static void describe_string(const struct form *form, struct buffer *out)
{
    static const struct {
        const char *name, *words;
        size_t pattern_count;
    } standard[] = {
        {"ipv4-address", "an IPv4 address", 1},  {"ipv4-address-no-zone", "an IPv4 address", 2},
        {"ipv6-address", "an IPv6 address", 2},  {"ipv6-address-no-zone", "an IPv6 address", 3},
        {"ipv4-prefix", "an IPv4 prefix", 1},    {"ipv6-prefix", "an IPv6 prefix", 2},
        {"date-and-time", "a date and time", 1},
    };
    const char *words = form->check == CHECK_TEXT ? "any text" : "text";
    size_t first_own = 0;

    for (size_t i = 0; i < COUNT_OF(standard); i++) {
        if (type_derives_from(form->type, standard[i].name)) {
            words = standard[i].words;
            first_own = standard[i].pattern_count;
        }
    }
    buffer_append_text(out, words);
    append_restriction(form, " of length ", out);

    struct lysc_pattern **patterns = patterns_of(form->type);
    for (size_t i = first_own; i < LY_ARRAY_COUNT(patterns); i++) {
        buffer_printf(out, " %s %s '%s'", i == first_own ? "that" : "and",
                      patterns[i]->inverted ? "does not match" : "matches", patterns[i]->expr);
    }
}

static void append_items(const char *lead, const struct lysc_type_bitenum_item *items,
                         struct buffer *out)
{
    struct name_list names = {0};
    for (size_t i = 0; i < LY_ARRAY_COUNT(items); i++) {
        name_list_add(&names, items[i].name);
    }
    buffer_printf(out, "%s: %s", lead, names.text);
}

static void list_identities(const struct form *form, const struct lysc_ident *base,
                            struct name_list *names)
{
    for (size_t i = 0; i < LY_ARRAY_COUNT(base->derived) && names->length < sizeof names->text;
         i++) {
        const struct lysc_ident *identity = base->derived[i];
        struct buffer name = {0};
        if (identity->module != form->leaf->module) {
            buffer_printf(&name, "%s:", identity->module->name);
        }
        buffer_append_text(&name, identity->name);
        name_list_add(names, buffer_text(&name));
        buffer_free(&name);
        list_identities(form, identity, names);
    }
}

static void describe_identities(const struct form *form, struct buffer *out)
{
    const struct lysc_ident *base = ((const struct lysc_type_identityref *)form->type)->bases[0];
    struct name_list names = {0};

    list_identities(form, base, &names);
    if (names.length > 0) {
        buffer_printf(out, "one of: %s", names.text);
    } else {
        buffer_printf(out, "an identity derived from %s", base->name);
    }
}

static void describe_form(const struct form *form, struct buffer *out)
{
    switch (form->type->basetype) {
    case LY_TYPE_STRING:
        describe_string(form, out);
        break;
    case LY_TYPE_BOOL:
        buffer_append_text(out, "true or false");
        break;
    case LY_TYPE_ENUM:
        append_items("one of", ((const struct lysc_type_enum *)form->type)->enums, out);
        break;
    case LY_TYPE_BITS:
        append_items("a set of", ((const struct lysc_type_bits *)form->type)->bits, out);
        break;
    case LY_TYPE_IDENT:
        describe_identities(form, out);
        break;
    case LY_TYPE_DEC64:
        buffer_append_text(out, "a number");
        append_restriction(form, " in ", out);
        buffer_printf(out, " with at most %d decimal%s", fraction_digits(form->type),
                      fraction_digits(form->type) == 1 ? "" : "s");
        break;
    case LY_TYPE_BINARY:
        buffer_append_text(out, "base64");
        append_restriction(form, " for a byte count of ", out);
        break;
    case LY_TYPE_EMPTY:
        buffer_append_text(out, "empty");
        break;
    case LY_TYPE_INST:
        buffer_append_text(out, "the path of a node in a loaded module");
        break;
    default:
        if (!append_restriction(form, "", out)) {
            append_part(form, type_bounds(form->type), out);
        }
    }
}

void describe_forms(const struct form *forms, size_t count, struct buffer *out)
{
    for (size_t i = 0; i < count; i++) {
        buffer_append_text(out, i > 0 ? " or " : "");
        if (forms[i].check == CHECK_IPV4 && i + 1 < count && forms[i + 1].check == CHECK_IPV6) {
            buffer_append_text(out, "an IP address");
            i++;
        } else if (forms[i].check == CHECK_TIME && type_derives_from(forms[i].type, "string")) {
            buffer_append_text(out, "a date and time");
        } else {
            describe_form(&forms[i], out);
        }
    }
}

static bool has_error_message(const struct lysc_type *type)
{
    struct lysc_pattern **patterns = patterns_of(type);
    for (size_t i = 0; i < LY_ARRAY_COUNT(patterns); i++) {
        if (patterns[i]->emsg) {
            return true;
        }
    }
    return type_restriction(type) && type_restriction(type)->emsg;
}

static const char *fault_of_time(const struct form *form, const char *value)
{
    struct timestamp time;
    const char *fault = timestamp_parse(value, &time);
    if (!fault && !time.had_zone && !form->may_lack_zone) {
        return "has no zone, such as Z or +01:00";
    }
    return fault;
}

void describe_mismatch(const struct form *forms, size_t count, const char *value,
                       struct buffer *out)
{
    const char *fault =
        count == 1 && forms->check == CHECK_TIME ? fault_of_time(forms, value) : NULL;
    if (!text_is_utf8(value)) {
        fault = "is not valid UTF-8";
    }
    if (fault) {
        buffer_append_text(out, fault);
        return;
    }
    buffer_append_text(out,
                       forms->check == CHECK_INTEGER ? "is not a whole number in " : "is not ");
    describe_forms(forms, count, out);
    if (count == 1 && has_error_message(forms->type)) {
        buffer_append_text(out, ": ");
        form_append_objection(forms, value, out);
    }
}
