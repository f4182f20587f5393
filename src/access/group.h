/**
 * @file
 * The Unix groups by which local rights go.
 */
#ifndef YEV_ACCESS_GROUP_H
#define YEV_ACCESS_GROUP_H

#include <stdbool.h>
#include <sys/types.h>

/** The group of a name or a number. "" is this process's own. */
int group_find(const char *name, gid_t *group);

/** Whether the process at the other end of a Unix socket is root's, this user's, or in @p group. */
bool group_has_peer(gid_t group, int fd);

#endif
