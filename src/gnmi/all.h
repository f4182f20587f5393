/**
 * @file
 * SONiC's path `all`: every event, in SONiC's form, under the prefix and path that were asked for.
 *
 * Its keys are read as SONiC reads them, so that no collector that works there is refused here: a
 * number out of range is brought into it, and whatever else makes no sense is passed over.
 */
#ifndef YEV_GNMI_ALL_H
#define YEV_GNMI_ALL_H

#include "gnmi/encode.h"
#include "gnmi/options.h"

/** Whether any of the list's paths is `all`. */
bool all_is_asked_for(const Gnmi__SubscriptionList *list);

/** Make @p style and fill in @p options for such a list. */
int all_read(const Gnmi__SubscriptionList *list, struct style *style, struct path_options *options);

#endif
