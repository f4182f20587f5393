# All that needs no daemon is a component, for the unit tests.
yev_component(detector
    SOURCES detector.c example.c explain.c lines.c logline.c logtime.c pattern.c report.c rule.c
            rulefile.c ruleread.c script.c
    LINKS yev_schema yev_record yev_program PkgConfig::jansson PkgConfig::pcre2 PkgConfig::lua)
target_include_directories(yev_detector INTERFACE .)
