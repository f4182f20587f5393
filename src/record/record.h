/**
 * @file
 * An event as bytes: the one form that it has in the outbox, the ring and the cache.
 *
 *     record = source NUL tag NUL field...
 *     field  = traits name NUL value NUL
 *
 * Values are canonical text, and the traits byte gives their type and role. So a record can be
 * matched, and written as JSON or protobuf, with no model at hand: it still reads right after its
 * model has changed. Fields are in the model's order, and a nested leaf is named by its path.
 */
#ifndef YEV_RECORD_RECORD_H
#define YEV_RECORD_RECORD_H

#include "base/buffer.h"

/** The low bits of a field's traits. These values are stored. */
enum field_kind {
    FIELD_STRING = 1,
    FIELD_INT = 2, /**< Of 32 bits or fewer, which JSON writes as a number. */
    FIELD_UINT = 3,
    FIELD_INT64 = 4,
    FIELD_UINT64 = 5,
    FIELD_DECIMAL = 6,
    FIELD_BOOLEAN = 7,
    FIELD_EMPTY = 8,
    FIELD_BINARY = 9, /**< In base64. */
    FIELD_TIME = 10,
};

enum {
    FIELD_KIND_MASK = 0x0f,
    FIELD_IS_KEY = 0x10,       /**< A key of the event. */
    FIELD_IS_MEMBER = 0x20,    /**< Of a leaf-list, whose members lie side by side. */
    FIELD_IS_ENTRY_KEY = 0x40, /**< A key of the nested list entry that holds it. */
};

enum {
    FIELD_MOST_DEPTH = 16
};

struct field {
    uint8_t traits;
    const char *name, *value;
    size_t name_length, value_length;
};

/** A view of a record that is well-formed. */
struct record {
    const char *source, *tag;
    const char *fields, *end;
};

static inline enum field_kind field_kind(const struct field *field)
{
    return (enum field_kind)(field->traits & FIELD_KIND_MASK);
}

static inline struct record record_view(const char *bytes, size_t length)
{
    const char *tag = bytes + strlen(bytes) + 1;
    return (struct record){bytes, tag, tag + strlen(tag) + 1, bytes + length};
}

/** Read the field at @p *at, which starts as `record->fields`. @return false after the last. */
static inline bool record_next(const struct record *record, const char **at, struct field *field)
{
    if (*at >= record->end) {
        return false;
    }
    field->traits = (uint8_t)(*at)[0];
    field->name = *at + 1;
    field->name_length = strlen(field->name);
    field->value = field->name + field->name_length + 1;
    field->value_length = strlen(field->value);
    *at = field->value + field->value_length + 1;
    return true;
}

/** The first value of the parameter @p name, or NULL. */
const char *record_find(const struct record *record, const char *name);

/** Whether untrusted bytes are laid out as a record, so that record_view() is safe on them. */
bool record_is_framed(const char *bytes, size_t length);

/** Whether they also hold only UTF-8, legal names, and values that suit their kinds. */
bool record_is_sound(const char *bytes, size_t length);

/** Clear @p out and start a record in it. */
void record_begin(struct buffer *out, const char *source, const char *tag);
void record_add(struct buffer *out, uint8_t traits, const char *name, const char *value);
void record_add_u64(struct buffer *out, const char *name, uint64_t value);
void record_add_timestamp(struct buffer *out, int64_t time_ns);

/** How many bytes record_copy() appends. */
static inline size_t record_length(const struct record *record)
{
    return strlen(record->source) + strlen(record->tag) + 2 +
           (size_t)(record->end - record->fields);
}

/** Append the bytes of @p record, whose name and fields may lie apart. */
void record_copy(const struct record *record, struct buffer *out);

/**
 * Append the bytes that two events share just when they are repeats: source, tag and keys, or,
 * with no key, every parameter but the timestamp.
 */
void record_identity(const struct record *record, struct buffer *out);

#endif
