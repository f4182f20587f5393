# yev_proto: the gNMI messages for protobuf-c, included as "gnmi.pb-c.h".
find_program(PROTOC_C protoc-c REQUIRED)

set(definitions gnmi.proto gnmi_ext.proto)
set(generated gnmi.pb-c.c gnmi.pb-c.h gnmi_ext.pb-c.c gnmi_ext.pb-c.h)
list(TRANSFORM generated PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)

add_custom_command(
    OUTPUT ${generated}
    COMMAND ${PROTOC_C} --c_out=${CMAKE_CURRENT_BINARY_DIR} ${definitions}
    DEPENDS ${definitions}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    COMMENT "Generating the gNMI messages")

yev_component(proto SOURCES ${generated} LINKS PkgConfig::protobuf)
target_include_directories(yev_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
