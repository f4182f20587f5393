yev_unit_test(redis_address LINKS yev_redis)
