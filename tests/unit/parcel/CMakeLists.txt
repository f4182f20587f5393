yev_unit_test(parcel LINKS yev_parcel)
