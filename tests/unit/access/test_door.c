#include "unit.h"

#include "access/door.h"
#include "base/clock.h"

#include <poll.h>
#include <sys/socket.h>

struct pair {
    int client, server;
    struct peer peer;
};

static struct pair enter(struct door *door)
{
    struct sockaddr_in at = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    struct pair pair = {socket(AF_INET, SOCK_STREAM, 0)};

    assert_int_equal(bind(listener, (struct sockaddr *)&at, sizeof at), 0);
    assert_int_equal(listen(listener, 1), 0);
    assert_int_equal(getsockname(listener, (struct sockaddr *)&at, &(socklen_t){sizeof at}), 0);
    assert_int_equal(connect(pair.client, (struct sockaddr *)&at, sizeof at), 0);
    pair.server = accept(listener, NULL, NULL);
    pair.peer = peer_of(pair.server);
    close(listener);
    door_enter(door, pair.server);
    return pair;
}

static bool is_out(const struct pair *pair)
{
    struct pollfd watched = {pair->server, POLLRDHUP};
    return poll(&watched, 1, 0) == 1;
}

TEST(the_oldest_idle_connection_makes_way_and_a_held_one_never)
{
    struct door *door;

    assert_int_equal(door_open("test", 3, &door), 0);
    struct pair served = enter(door);
    struct door_hold hold = door_hold(door, &served.peer);
    struct pair older = enter(door);
    struct pair newer = enter(door);
    struct pair fourth = enter(door);
    assert_int_equal(hold.fd, served.server);
    assert_string_equal(peer_name(&served.peer).text, "127.0.0.1");
    assert_true(is_out(&older) && !is_out(&served) && !is_out(&newer) && !is_out(&fourth));

    door_hold(door, &newer.peer);
    door_hold(door, &fourth.peer);
    struct pair refused = enter(door);
    assert_true(is_out(&refused) && !is_out(&served) && !is_out(&newer) && !is_out(&fourth));
    assert_int_equal(door_hold(door, &refused.peer).fd, -1);

    door_release(door, &hold);
    struct pair last = enter(door);
    assert_true(is_out(&served) && !is_out(&last));
    door_close(door);
}

TEST(a_reused_descriptor_is_left_alone)
{
    struct door *door;
    int others[2];

    assert_int_equal(door_open("test", 1, &door), 0);
    struct pair gone = enter(door);
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, others), 0);
    assert_int_equal(dup2(others[0], gone.server), gone.server);
    struct pair next = enter(door);
    assert_true(!is_out(&gone) && !is_out(&next));
    door_close(door);
}

static void pour(const struct pair *pair, size_t count)
{
    static char piece[32768];

    for (size_t done = 0; done < count; done += sizeof piece) {
        assert_int_equal(write(pair->client, piece, sizeof piece), sizeof piece);
        assert_int_equal(recv(pair->server, piece, sizeof piece, MSG_WAITALL), sizeof piece);
    }
}

TEST(a_flood_is_cut_off_and_a_trickle_is_not)
{
    struct door *door;

    assert_int_equal(door_open("test", 1, &door), 0);
    struct pair pair = enter(door);
    int64_t now_ns = clock_monotonic_ns();
    for (int round = 0; round < 3; round++) {
        pour(&pair, DOOR_FLOOD_BYTES / 2);
        door_patrol(door, now_ns += 600 * SECOND_NS);
        assert_false(is_out(&pair));
    }
    pour(&pair, 2 * DOOR_FLOOD_BYTES);
    door_patrol(door, now_ns + SECOND_NS);
    assert_true(is_out(&pair));
    door_close(door);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_oldest_idle_connection_makes_way_and_a_held_one_never),
        cmocka_unit_test(a_reused_descriptor_is_left_alone),
        cmocka_unit_test(a_flood_is_cut_off_and_a_trickle_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
