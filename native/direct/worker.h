/* One thread's part in a factorisation: it assembles a front, eliminates it and keeps what is left. */
#ifndef BK_WORKER_H
#define BK_WORKER_H

#include "plan.h"

typedef struct {
  void *memory;
  size_t bytes;
} bk_buffer;

/* What has become of a front. */
typedef struct {
  int32_t pivots, delayed;
  int32_t *names; /* of its summed rows, then in the general form of its summed columns */
  size_t values_at;
  /* Its contribution is on the stack of the thread that takes its parent, or else has memory of its own. */
  size_t stack_at;
  void *contribution;
} bk_record;

typedef struct {
  const bk_plan *plan;
  const bk_front_loops *loops;
  bk_frontal_factors *factors;
  size_t value_bytes;
  bk_record *records;
  size_t eliminated;       /* the rows before those that a partial factorisation leaves */
  uint64_t values_claimed; /* by atomic addition */
} bk_factorisation;

typedef struct {
  _Alignas(64) bk_factorisation *whole;
  bk_eliminator eliminator;
  bk_buffer stack, vectors, packed, lists;
  size_t stack_top, stack_touched;
  int32_t *places; /* in the front at hand, by the tree's numbers */
  /* Names are cut from chunks that never move. Each starts with the address of the one before. */
  void *chunk;
  size_t chunk_left;
  bk_range values; /* those of the factors that it has claimed and not yet written */
  char *touched;   /* how far the pages of those are mapped */
  bool full;
} bk_worker;

/* Claims room for the factors of these fronts in one piece, so that a solve reads them in turn. */
void bk_claim_values(bk_worker *worker, bk_branch fronts);

/* With `handing_over`, another thread may take the parent. */
bk_status bk_factor_front(bk_worker *worker, size_t f, bool handing_over);

/* Frees all but the names. */
void bk_retire_worker(bk_worker *worker);
void bk_release_worker(bk_worker *worker);

#endif
