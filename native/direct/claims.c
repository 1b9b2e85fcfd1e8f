/* How threads share out the room for the factors. No front's values lie across two segments. */
#include "../runtime/memory.h"
#include "worker.h"

#define NO_ROOM UINT64_MAX

static uint64_t claim(bk_factorisation *whole, uint64_t count) {
  const bk_frontal_factors *factors = whole->factors;
  const uint64_t length = factors->segments->room;
  uint64_t seen = __atomic_load_n(&whole->values_claimed, __ATOMIC_RELAXED), begin;
  do {
    if (length == 0) return NO_ROOM;
    begin = seen % length + count > length ? seen - seen % length + length : seen;
    if (begin / length >= factors->segment_count || begin % length + count > factors->segments[begin / length].room)
      return NO_ROOM;
  } while (!__atomic_compare_exchange_n(&whole->values_claimed, &seen, begin + count, true, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED));
  return begin;
}

static bool extend_claim(bk_worker *w, uint64_t count) {
  const uint64_t begin = claim(w->whole, count);
  if (begin == NO_ROOM) return false;
  if (begin != w->end_value || begin % w->whole->factors->segments->room == 0) {
    w->next_value = begin;
    w->touched = NULL;
  }
  w->end_value = begin + count;
  return true;
}

void bk_claim_values(bk_worker *w, bk_branch fronts) {
  const bk_plan *plan = w->whole->plan;
  const bk_frontal_factors *factors = w->whole->factors;
  uint64_t count = 0;
  for (size_t f = (size_t)fronts.begin; f < (size_t)fronts.end; f++) {
    if (!plan->tiled[f]) count += bk_values_of(factors->form, bk_pivots_of(plan->tree, f), bk_height_of(plan->tree, f));
  }
  /* A long claim would leave much of a segment's end unused. */
  const uint64_t most = factors->segment_count > 1 ? factors->segments->room / 16 : count;
  if (count > 0) extend_claim(w, count < most ? count : most);
}

static char *place_at(bk_worker *w, uint64_t at, bk_piece *piece) {
  const bk_segment *segments = w->whole->factors->segments;
  const size_t segment = at < segments->room ? 0 : (size_t)(at / segments->room);
  piece->segment = (int32_t)segment;
  piece->first_value = (int32_t)(at - (uint64_t)segment * segments->room);
  return (char *)segments[segment].values + (size_t)piece->first_value * w->whole->value_bytes;
}

/* Pages are mapped a little ahead, while the cache can still hold them. */
void *bk_next_values(bk_worker *w, uint64_t count, bk_piece *piece) {
  /* Delays make factors outgrow their claim. A further one has some room to spare, so that the next fronts follow on.
   */
  const uint64_t least = bk_min(4096, w->whole->factors->segments->room / 4);
  if (count > w->end_value - w->next_value && !extend_claim(w, count < least ? least : count)) {
    w->full = true;
    return NULL;
  }
  const size_t value_bytes = w->whole->value_bytes;
  char *const place = place_at(w, count > 0 ? w->next_value : 0, piece), *const end =
                                                                             place + (size_t)count * value_bytes;
  w->next_value += count;
  if (count == 0 || (w->touched && end <= w->touched)) return place;
  char *const from = w->touched && w->touched > place ? w->touched : place;
  w->touched = end + bk_min(-(uintptr_t)end % BK_LARGE_PAGE, (size_t)(w->end_value - w->next_value) * value_bytes);
  bk_touch(from, (size_t)(w->touched - from));
  return place;
}

void *bk_claim_piece(bk_worker *w, uint64_t count, bk_piece *piece) {
  const uint64_t begin = claim(w->whole, count);
  w->full |= begin == NO_ROOM;
  return begin == NO_ROOM ? NULL : place_at(w, begin, piece);
}
