/**
 * @file
 * Where this copy of yev is installed. It is found at run time, so a prefix can be moved.
 */
#ifndef YEV_BASE_INSTALL_H
#define YEV_BASE_INSTALL_H

#include "base/file.h"

/** The installed directory `share/yev/NAME`. */
struct path install_data_dir(const char *name);

#endif
