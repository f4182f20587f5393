/**
 * @file
 * Letting a call in: who has made it, and the hold that keeps its connection from being put out.
 */
#ifndef YEV_GNMI_ADMISSION_H
#define YEV_GNMI_ADMISSION_H

#include "access/access.h"
#include "gnmi/rpc.h"

/** Start from the first two members. */
struct admission {
    struct access *access;
    struct door *door;

    bool is_admitted;
    struct peer peer;
    struct door_hold hold;
    struct pass *pass; /**< NULL where nobody is authenticated. */
};

/** @return 0, unless the call is refused. If it is not yet admitted either, try again later. */
int admission_try(struct admission *admission, const struct rpc_call *call);

/** @retval RPC_UNAUTHENTICATED  Its account has changed since. */
int admission_recheck(struct admission *admission);

void admission_free(struct admission *admission);

static inline const struct identity *admission_identity(const struct admission *admission)
{
    return admission->pass ? &admission->pass->identity : NULL;
}

#endif
