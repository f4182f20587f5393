#include "access/group.h"

#include "base/error.h"
#include "base/text.h"

#include <grp.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

int group_find(const char *name, struct group_id *group)
{
    const struct group *found = *name ? getgrnam(name) : NULL;
    uint64_t number = 0;

    if (*name && !found && !(text_to_u64(name, &number) && number < (gid_t)-1)) {
        return fail(YEV_EINVAL, "there is no group \"%s\"", excerpt(name).text);
    }
    *group = (struct group_id){*name != '\0', found ? found->gr_gid : (gid_t)number};
    if (*name && geteuid() != 0 && getegid() != group->number && !group_member(group->number)) {
        return fail(YEV_EINVAL,
                    "yevd's user is not in the group \"%s\", so it cannot give it files",
                    excerpt(name).text);
    }
    return 0;
}

int group_give(struct group_id group, const char *path, mode_t mode)
{
    struct stat info;

    /* What is right already is not touched, so it need not be this user's. */
    if (stat(path, &info) != 0 || (group.is_set && info.st_gid != group.number &&
                                   chown(path, (uid_t)-1, group.number) != 0)) {
        return fail_errno("cannot give %s to the group %u", path, (unsigned)group.number);
    }
    return mode == 0 || (info.st_mode & ALLPERMS) == mode || chmod(path, mode) == 0
               ? 0
               : fail_errno("cannot set the mode of %s", path);
}

static bool is_among_groups(gid_t number, int fd)
{
    socklen_t size = 0;
    bool is_member = false;

    getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size); /* It fails, and tells the size. */
    gid_t *groups = size > 0 ? malloc(size) : NULL;
    if (groups && getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) == 0) {
        for (size_t i = 0; i < size / sizeof *groups; i++) {
            is_member |= groups[i] == number;
        }
    }
    free(groups);
    return is_member;
}

bool group_has_peer(struct group_id group, int fd)
{
    struct ucred peer;

    return getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) == 0 &&
           (peer.uid == 0 || peer.uid == geteuid() ||
            (group.is_set && (peer.gid == group.number || is_among_groups(group.number, fd))));
}
