add_executable(bench-publish publish.c)
target_link_libraries(bench-publish PRIVATE yev_shared)

add_executable(bench-receive receive.c)
target_link_libraries(bench-receive PRIVATE yev_client)

add_executable(bench-grpc-floor grpc_floor.c)
target_link_libraries(bench-grpc-floor PRIVATE yev_rpc)

add_executable(bench-ring ring.c)
target_link_libraries(bench-ring PRIVATE yev_ring)
