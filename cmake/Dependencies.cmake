# Each library becomes the target PkgConfig::NAME.
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

pkg_check_modules(yang REQUIRED IMPORTED_TARGET libyang>=2.1)
pkg_check_modules(zmq REQUIRED IMPORTED_TARGET libzmq>=4.3)
pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3>=3.35)
pkg_check_modules(jansson REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash>=0.8)
pkg_check_modules(protobuf REQUIRED IMPORTED_TARGET libprotobuf-c)
pkg_check_modules(hiredis REQUIRED IMPORTED_TARGET hiredis>=0.14)
pkg_check_modules(pcre2 REQUIRED IMPORTED_TARGET libpcre2-8)
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.71)
pkg_check_modules(crypt REQUIRED IMPORTED_TARGET libxcrypt>=4.3)
pkg_check_modules(gnutls REQUIRED IMPORTED_TARGET gnutls>=3.6)
pkg_check_modules(zlib REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(lua REQUIRED IMPORTED_TARGET lua5.4)

# grpc.pc asks for the development files of all that gRPC uses, which a program has no need of.
find_library(GRPC_LIBRARY grpc REQUIRED)
find_library(GPR_LIBRARY gpr REQUIRED)
