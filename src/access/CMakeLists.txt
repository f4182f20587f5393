yev_component(group SOURCES group.c LINKS yev_base)
yev_component(identity SOURCES identity.c sight.c LINKS yev_record)

yev_component(access
    SOURCES access.c certificates.c door.c passwords.c users.c
    LINKS yev_identity yev_program PkgConfig::crypt PkgConfig::gnutls PkgConfig::jansson)
