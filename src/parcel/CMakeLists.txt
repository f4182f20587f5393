yev_component(parcel SOURCES parcel.c LINKS yev_record)
