/**
 * @file
 * The span that cache_service_start() marks. Its start is a parcel in a file of the run directory.
 */
#ifndef YEV_FANOUT_SPAN_H
#define YEV_FANOUT_SPAN_H

#include "parcel/parcel.h"
#include "ring/ring.h"

/** Carry out one of the PARCEL_SPAN_… requests. */
int span_serve(const char *run_dir, const struct ring *ring, const struct parcel *request,
               struct parcel *answer);

#endif
