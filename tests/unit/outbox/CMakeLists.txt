yev_unit_test(outbox LINKS yev_outbox)
