/**
 * @file
 * A hash that is quick to check, from `openssl passwd -6 -salt 'rounds=1000$pepper' right`.
 */
#ifndef YEV_TESTS_HASHES_H
#define YEV_TESTS_HASHES_H

#define HASH_OF_RIGHT                                              \
    "$6$rounds=1000$pepper$BsapCAm.WokYkXUn9ur84nLpHc/FFWBRwgFEmX" \
    "fU41A3WvtxiLRxmUg3Npp5mnUX291gTZicgQ0sbo6Lqr.Jg."

#endif
