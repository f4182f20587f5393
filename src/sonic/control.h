/**
 * @file
 * Where SONiC's library sends its requests: a thread that answers each, whatever it holds.
 */
#ifndef YEV_SONIC_CONTROL_H
#define YEV_SONIC_CONTROL_H

#include "sonic/xpub.h"
#include "sonic/xsub.h"

struct control;

/** What these point to must outlive it. */
struct control_options {
    const char *endpoint;
    struct xsub *xsub;
    struct xpub *xpub;
    struct replay *replay;
};

int control_open(const struct link_context *context, const struct control_options *options,
                 struct control **out);
void control_close(struct control *control);

#endif
