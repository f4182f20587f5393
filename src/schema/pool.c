#include "schema/pool.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_BYTES = 4096
};

struct pool_block {
    struct pool_block *older;
    alignas(max_align_t) char bytes[];
};

void *pool_array(struct pool *pool, size_t count, size_t size)
{
    size_t bytes = (count * size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);

    if (!pool->newest || bytes > pool->room) {
        size_t room = bytes > BLOCK_BYTES ? bytes : BLOCK_BYTES;
        struct pool_block *block = calloc(1, sizeof *block + room);
        if (!block) {
            pool->failed = true;
            return NULL;
        }
        block->older = pool->newest;
        pool->newest = block;
        pool->room = room;
    }
    pool->room -= bytes;
    return pool->newest->bytes + pool->room;
}

const char *pool_text(struct pool *pool, const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = pool_array(pool, size, 1);
    return copy ? memcpy(copy, text, size) : "";
}

void pool_free(struct pool *pool)
{
    while (pool->newest) {
        struct pool_block *block = pool->newest;
        pool->newest = block->older;
        free(block);
    }
}
