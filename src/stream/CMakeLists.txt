yev_component(stream
    SOURCES cursor.c feed.c fetcher.c mirror.c pager.c receivers.c selection.c snapshot.c walk.c
            window.c
    LINKS yev_cache yev_filter yev_identity)
