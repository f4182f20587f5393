/**
 * @file
 * Records as RFC 7951 JSON. Control characters are escaped, so it is safe in a terminal too.
 */
#ifndef YEV_RECORD_JSON_H
#define YEV_RECORD_JSON_H

#include "record/record.h"

/** Append `{params}`. */
void record_params_to_json(const struct record *record, struct buffer *out);

/** Append `{"source:tag":{params}}`. */
void record_to_json(const struct record *record, struct buffer *out);

/** Append a quoted string. A byte that is not UTF-8 becomes U+FFFD. */
void json_append_string(struct buffer *out, const char *text, size_t length);

/** Append @p lead as it is, such as `,"tag":`, and then @p text as a quoted string. */
void json_append_after(struct buffer *out, const char *lead, const char *text);

#endif
