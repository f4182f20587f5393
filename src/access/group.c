#include "access/group.h"

#include "base/error.h"
#include "base/text.h"

#include <grp.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

int group_find(const char *name, gid_t *group)
{
    const struct group *found = *name ? getgrnam(name) : NULL;
    uint64_t number = getegid();

    if (*name && !found && !(text_to_u64(name, &number) && number < (gid_t)-1)) {
        return fail(YEV_EINVAL, "there is no group \"%s\"", excerpt(name).text);
    }
    *group = found ? found->gr_gid : (gid_t)number;
    return 0;
}

bool group_has_peer(gid_t group, int fd)
{
    struct ucred peer;
    socklen_t size = 0;

    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) != 0) {
        return false;
    }
    bool is_member = peer.uid == 0 || peer.uid == geteuid() || peer.gid == group;

    getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size); /* It fails, and tells the size. */
    gid_t *others = size > 0 ? malloc(size) : NULL;
    if (others && getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, others, &size) == 0) {
        for (size_t i = 0; i < size / sizeof *others; i++) {
            is_member |= others[i] == group;
        }
    }
    free(others);
    return is_member;
}
