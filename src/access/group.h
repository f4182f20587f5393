/**
 * @file
 * The Unix groups by which local rights go.
 */
#ifndef YEV_ACCESS_GROUP_H
#define YEV_ACCESS_GROUP_H

#include <stdbool.h>
#include <sys/types.h>

/** `{0}` is no group. */
struct group_id {
    bool is_set;
    gid_t number;
};

/** The group of a name or a number, or none for "". @retval YEV_EINVAL This user is not in it. */
int group_find(const char *name, struct group_id *group);

/** Give a file of this user's to @p group, if that is one. Unless it is 0, set @p mode too. */
int group_give(struct group_id group, const char *path, mode_t mode);

/** Whether the process at the other end of a Unix socket is root's, this user's, or in @p group. */
bool group_has_peer(struct group_id group, int fd);

#endif
