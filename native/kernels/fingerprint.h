/*
 * A test of symmetry that reads each entry once and in order, where comparing mirror images would leap about. The terms of
 * two mirror images cancel. Any others add up to zero with odds of about one in 2^64.
 */
#ifndef BK_FINGERPRINT_H
#define BK_FINGERPRINT_H

#include <stdint.h>

static inline uint64_t bk_scramble(uint64_t bits) {
  bits = (bits ^ bits >> 32) * 0xbf58476d1ce4e5b9u;
  bits = (bits ^ bits >> 29) * 0x94d049bb133111ebu;
  return bits ^ bits >> 32;
}

/* The term of an entry at (i, j) that holds these bits. It is 0 on the diagonal. */
static inline uint64_t bk_mirror_term(uint32_t i, uint32_t j, uint64_t bits) {
  const uint64_t place = (uint64_t)(i < j ? i : j) << 32 | (i < j ? j : i);
  return bk_scramble(place * 0x9e3779b97f4a7c15u ^ bits) * (uint64_t)((i < j) - (i > j));
}

#endif
