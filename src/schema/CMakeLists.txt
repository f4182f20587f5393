yev_component(schema
    SOURCES address.c blame.c catalog.c describe.c encode.c hush.c library.c model.c outline.c
            param.c plan.c pool.c quick.c source.c texts.c tree.c value.c
    LINKS yev_record PkgConfig::yang)
