/**
 * @file
 * Validation in the daemon, for events that their publisher did not check. A model is compiled when
 * its first such event comes.
 */
#ifndef YEV_PROXY_CHECKER_H
#define YEV_PROXY_CHECKER_H

#include "base/settings.h"
#include "record/record.h"

struct checker;

int checker_open(const struct settings *settings, struct checker **out);
void checker_close(struct checker *checker);

/** Forget the models, so that each is read again when it is next needed. */
void checker_reload(struct checker *checker);

/** Take the fields of @p given as parameters, and leave the event in @p record. */
int checker_validate(struct checker *checker, const struct record *given, int64_t time_ns,
                     struct buffer *record);

#endif
