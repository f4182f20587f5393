yev_component(rpc SOURCES call.c inflate.c rpc.c transport.c
    LINKS yev_base PkgConfig::zlib ${GRPC_LIBRARY} ${GPR_LIBRARY})

yev_component(gnmi
    SOURCES admission.c all.c bundler.c custody.c encode.c memo.c options.c path.c report.c
            request.c route.c scope.c server.c session.c socket.c subscription.c unary.c
    LINKS yev_access yev_bundle yev_proto yev_rpc yev_schema yev_sonic_format yev_stream)
