/**
 * @file
 * Getting a password from the user. None is taken from the command line, which others can read.
 */
#ifndef YEV_CLIENT_PASSWORD_H
#define YEV_CLIENT_PASSWORD_H

#include "base/buffer.h"

/** Leave in @p out the first line of the file @p path. */
int password_from_file(const char *path, struct buffer *out);

/** The same for standard input. At a terminal, show @p prompt and hide what is typed. */
int password_from_input(const char *prompt, struct buffer *out);

#endif
