add_library(bench_workload STATIC workload.c)

# bench_program(NAME FILE target...) makes bench-NAME.
function(bench_program name file)
    add_executable(bench-${name} ${file})
    target_link_libraries(bench-${name} PRIVATE bench_workload ${ARGN})
endfunction()

bench_program(publish publish.c yev_shared)
bench_program(receive receive.c yev_client)
bench_program(grpc-floor grpc_floor.c yev_rpc)
bench_program(zmq-floor zmq_floor.c yev_base PkgConfig::zmq)
bench_program(pace pace.c)
bench_program(sonic sonic.c ${CMAKE_DL_LIBS})
bench_program(ring ring.c yev_ring)

find_library(NATS_LIBRARY nats)
if(NATS_LIBRARY)
    bench_program(jetstream jetstream.c ${NATS_LIBRARY})
endif()
