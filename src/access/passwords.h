/**
 * @file
 * Checking passwords. A hash is slow by design, so a thread of its own computes them, and whoever
 * asked asks again when it reports. Verdicts are remembered for a while, by a keyed digest, so a
 * thousand clients with one password cost one hash, and so does one that retries a wrong one.
 *
 * An address may fail in a burst, and then once a second. Beyond that nothing is hashed for it.
 */
#ifndef YEV_ACCESS_PASSWORDS_H
#define YEV_ACCESS_PASSWORDS_H

#include "access/users.h"

enum verdict {
    VERDICT_ADMITTED,
    VERDICT_PENDING, /**< Ask again after the next report. */
    VERDICT_REFUSED,
    VERDICT_THROTTLED, /**< It has not been checked. */
};

enum {
    PASSWORDS_FAILURE_BURST = 10,
    PASSWORDS_WAITING_MOST = 64, /**< From one address. */
};

struct attempt {
    const char *address; /**< What failures are counted by. */
    const char *user, *password;
    const char *hash;
    bool is_decoy; /**< There is no such user. The hash is another's, to take as long. */
};

struct passwords;

/** @p report is called on the checking thread, with no lock held. */
int passwords_open(void (*report)(void *context), void *context, struct passwords **out);
void passwords_close(struct passwords *passwords);

/** Any thread may ask, and none waits. */
enum verdict passwords_check(struct passwords *passwords, const struct attempt *attempt,
                             int64_t now_ns);

/** A number that depends on @p text, and that nobody outside the process can foresee. */
uint64_t passwords_scatter(const struct passwords *passwords, const char *text);

#endif
