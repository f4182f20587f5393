yev_component(cache
    SOURCES amend.c archive.c archive_back.c cache.c chunk.c database.c latest.c recover.c store.c trim.c
    LINKS yev_group yev_ring yev_stats PkgConfig::sqlite PkgConfig::xxhash)
