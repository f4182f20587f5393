foreach(module buffer clock error file rundir settings text textfile timestamp)
    yev_unit_test(${module} LINKS yev_base)
endforeach()
yev_unit_test(thread THREADED LINKS yev_base)
