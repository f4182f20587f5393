yev_component(admin SOURCES admin.c LINKS yev_cache yev_proxy)
