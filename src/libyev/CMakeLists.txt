# libyev: the components that publishers and subscribers need, with only <yev/*.h> showing.
set(parts yev_base yev_record yev_schema yev_outbox yev_publisher yev_parcel yev_subscriber)
list(TRANSFORM parts REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)

add_library(yev_shared SHARED ${objects})
target_link_libraries(yev_shared PRIVATE PkgConfig::yang PkgConfig::zmq Threads::Threads
                                         ${CMAKE_DL_LIBS})
# Its thread and its fork handlers may outlive a dlclose(), so it stays loaded.
target_link_options(yev_shared PRIVATE LINKER:-z,nodelete LINKER:--no-undefined
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/libyev.map)
set_target_properties(yev_shared PROPERTIES
    OUTPUT_NAME yev VERSION ${PROJECT_VERSION} SOVERSION 0 LINKER_LANGUAGE C
    LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/libyev.map)

# The archive holds one object whose inner names are local, so that none can clash with a program's.
add_custom_command(OUTPUT libyev.o
    COMMAND ${CMAKE_LINKER} -r -o libyev.o ${objects}
    COMMAND ${CMAKE_OBJCOPY} --localize-hidden libyev.o
    DEPENDS ${parts} ${objects} COMMAND_EXPAND_LISTS VERBATIM)
add_library(yev_static STATIC ${CMAKE_CURRENT_BINARY_DIR}/libyev.o)
set_target_properties(yev_static PROPERTIES
    OUTPUT_NAME yev LINKER_LANGUAGE C ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})

file(RELATIVE_PATH up_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" up_to_prefix ${up_to_prefix})
configure_file(yev.pc.in yev.pc @ONLY)

install(TARGETS yev_shared yev_static)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/yev TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/yev.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
