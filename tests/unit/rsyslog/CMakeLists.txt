foreach(module IN ITEMS detector lines logline logtime pattern script)
    yev_unit_test(${module} LINKS yev_detector)
endforeach()
