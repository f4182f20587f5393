yev_component(copier SOURCES copier.c LINKS yev_bundle yev_ring yev_stats)
yev_component(relay SOURCES relay.c upstream.c LINKS yev_cache yev_client yev_copier)
