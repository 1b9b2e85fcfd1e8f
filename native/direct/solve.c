/*
 * Threads share a wide solve by columns: each reads all of the factors, and none waits for another. They share a narrow
 * one by subtrees. The bits are the same either way.
 */
#include "front.h"

/* With fewer strips, reading the factors is most of a thread's time. Smaller factors do not repay the search. */
enum { STRIPS_FOR_A_THREAD = 4, LEAST_VALUES = 1000000 };

typedef struct {
  bk_context context;
  const bk_frontal_factors *factors;
  const bk_frontal_solve *solve;
  size_t strips, strip_reals;
  const bk_subtrees *subtrees;
} job;

static bk_status solve_part(const void *given, size_t part, size_t parts) {
  const job *j = given;
  const size_t first = j->strips * part / parts, end = j->strips * (part + 1) / parts;
  const bk_range reals = {first * j->strip_reals, bk_min(end * j->strip_reals, j->solve->width)};
  const bk_context context = bk_fitting(j->context, reals.end - reals.begin);
  void *workspace = (char *)j->solve->workspace + first * BK_STRIP_BYTES * j->factors->rows;
  return bk_front_loops_for(context, j->factors->is_complex)
      ->solve(j->factors, j->solve, reals, workspace, j->subtrees);
}

bk_status bk_solve_fronts(bk_context context, const bk_frontal_factors *factors, const bk_frontal_solve *solve) {
  const size_t strip_reals = BK_STRIP_BYTES / (context.single ? sizeof(float) : sizeof(double));
  const size_t strips = (solve->width + strip_reals - 1) / strip_reals;
  job j = {context, factors, solve, strips, strip_reals, NULL};
  const size_t parts = bk_parts(context, (double)factors->segments->room * (double)strips);
  const bool narrow = parts > 1 && strips > 0 && strips < STRIPS_FOR_A_THREAD * parts;
  bk_subtrees subtrees = {0};
  const bool plain = solve->coupling.entries == 0 && solve->sweeps == BK_BOTH_SWEEPS;
  if (narrow && plain && factors->segments->room >= LEAST_VALUES && bk_has_helpers(parts) &&
      bk_find_subtrees((bk_context){context.simd, parts, context.single}, factors, &subtrees))
    j.subtrees = &subtrees;
  const bk_status status = bk_parallel(context, solve_part, &j, j.subtrees ? 1 : bk_min(parts, strips));
  bk_release_subtrees(&subtrees);
  return status;
}
