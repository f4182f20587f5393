#include "fanout/span.h"

#include <fcntl.h>
#include <unistd.h>

static int read_start(const char *path, struct parcel *start)
{
    char bytes[256];
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    ssize_t length = fd < 0 ? 0 : read(fd, bytes, sizeof bytes);

    file_close(fd);
    if (length <= 0) {
        return fail(YEV_ENOENT, "no span of the cache has been started");
    }
    int status = parcel_read(bytes, (size_t)length, start);
    return status == 0 ? 0
                       : fail(status, "%s is %s", path,
                              status == YEV_EVERSION ? "from another version of yev" : "damaged");
}

static int write_start(const char *path, const struct mark *mark)
{
    struct buffer bytes = {0};

    parcel_write(&(struct parcel){PARCEL_SPAN_START, .from = *mark}, &bytes);
    int status = bytes.failed ? fail_memory() : file_replace(path, bytes.data, bytes.length);
    buffer_free(&bytes);
    return status;
}

int span_serve(const char *run_dir, const struct ring *ring, const struct parcel *request,
               struct parcel *answer)
{
    struct path path = path_format("%s/span", run_dir);
    struct path aside;
    struct parcel start = {0};
    int status = read_start(path.text, &start);

    answer->from = start.from;
    answer->to = (struct mark){ring->origin, ring_head(ring).position};
    if (request->kind == PARCEL_SPAN_GET) {
        return status;
    }
    if (request->kind == PARCEL_SPAN_END) {
        bool is_that = status == 0 && start.from.position.stamp == request->from.position.stamp;
        return is_that && unlink(path.text) != 0 ? fail_errno("cannot remove %s", path.text) : 0;
    }
    if (status == YEV_EDAMAGED && file_set_aside(path.text, &aside) == 0) {
        status = YEV_ENOENT;
    }
    answer->is_done = status == YEV_ENOENT;
    return answer->is_done ? write_start(path.text, &answer->to) : status;
}
