#include "gnmi/admission.h"

#include "gnmi/socket.h"

#include <stdlib.h>

static int authenticate(struct admission *admission, const struct rpc_call *call)
{
    struct buffer user = {0};
    struct buffer password = {0};
    struct buffer certificate = {0};

    rpc_read_metadata(call, "username", &user);
    rpc_read_metadata(call, "password", &password);
    rpc_read_certificate(call, &certificate);
    struct claim claim = {admission->peer, user.length > 0 ? buffer_text(&user) : NULL,
                          buffer_text(&password), certificate.data, certificate.length};

    admission->pass = admission->pass ? admission->pass : malloc(sizeof *admission->pass);
    int status = admission->pass && !user.failed && !password.failed ? 0 : fail_memory();
    if (status == 0) {
        enum verdict verdict = access_admit(admission->access, &claim, admission->pass);
        admission->is_admitted = verdict == VERDICT_ADMITTED;
        status = verdict == VERDICT_REFUSED     ? RPC_UNAUTHENTICATED
                 : verdict == VERDICT_THROTTLED ? RPC_RESOURCE_EXHAUSTED
                                                : 0;
    }
    buffer_free(&user);
    buffer_free(&password);
    buffer_free(&certificate);
    return status;
}

int admission_try(struct admission *admission, const struct rpc_call *call)
{
    char peer[128];
    int status = 0;

    rpc_peer(call, peer, sizeof peer);
    admission->peer = socket_parse_peer(peer);
    if (access_authenticates(admission->access)) {
        status = authenticate(admission, call);
    } else {
        admission->is_admitted = true;
    }
    if (admission->is_admitted) {
        admission->hold = door_hold(admission->door, &admission->peer);
    }
    return status;
}

int admission_recheck(struct admission *admission)
{
    return !admission->is_admitted || !admission->pass ||
                   access_upholds(admission->access, admission->pass)
               ? 0
               : RPC_UNAUTHENTICATED;
}

void admission_free(struct admission *admission)
{
    door_release(admission->door, &admission->hold);
    free(admission->pass);
}
