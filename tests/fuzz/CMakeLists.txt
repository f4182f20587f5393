add_custom_target(fuzzers)

# Without YEV_FUZZ nothing here is built, but the linters still learn how each file is compiled.
add_library(fuzz_support STATIC EXCLUDE_FROM_ALL broker.c fuzz.c require.c)
target_link_libraries(fuzz_support PUBLIC yev_gnmi yev_proxy PkgConfig::jansson)
target_compile_definitions(fuzz_support PUBLIC YEV_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# yev_fuzzer(NAME RUNS count [LINKS target...]) builds fuzz_NAME.c. Its test replays corpus/NAME
# and goes on to that many inputs in all, which should take about three seconds.
function(yev_fuzzer name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "RUNS" "LINKS")
    add_executable(fuzz_${name} EXCLUDE_FROM_ALL fuzz_${name}.c)
    target_link_libraries(fuzz_${name} PRIVATE fuzz_support ${arg_LINKS})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer
        LINKER:--wrap=clock_gettime,--wrap=sendto,--undefined=__wrap_clock_gettime)
    if(YEV_FUZZ)
        add_dependencies(fuzzers fuzz_${name})
        add_test(NAME fuzz_${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run
                 $<TARGET_FILE:fuzz_${name}> -seed=1 -runs=${arg_RUNS})
        set_tests_properties(fuzz_${name} PROPERTIES LABELS fuzz TIMEOUT 300)
    endif()
endfunction()

yev_fuzzer(bundle RUNS 700 LINKS yev_copier)
yev_fuzzer(chunk RUNS 10000)
yev_fuzzer(config RUNS 10000 LINKS yev_config)
yev_fuzzer(events RUNS 5000 LINKS yev_cli)
yev_fuzzer(filter RUNS 10000 LINKS yev_filter)
yev_fuzzer(frames RUNS 2000)
yev_fuzzer(gnmi RUNS 5000)
yev_fuzzer(http RUNS 5000 LINKS yev_http)
yev_fuzzer(keys RUNS 10000 LINKS yev_curve)
yev_fuzzer(outbox RUNS 1000)
yev_fuzzer(parcel RUNS 5000 LINKS yev_subscriber)
yev_fuzzer(recover RUNS 500)
yev_fuzzer(rules RUNS 5000 LINKS yev_detector)
yev_fuzzer(sonic RUNS 10000 LINKS yev_sonic_format)
yev_fuzzer(syslog RUNS 3000 LINKS yev_detector)
yev_fuzzer(users RUNS 5000 LINKS yev_access)
