/* Threads share a solve by columns. Each reads all of the factors, and none waits for another. */
#include "front.h"

typedef struct {
  bk_context context;
  const bk_frontal_factors *factors;
  const bk_frontal_solve *solve;
  size_t strips, strip_reals;
} job;

static bk_status solve_part(const void *given, size_t part, size_t parts) {
  const job *j = given;
  const size_t first = j->strips * part / parts, end = j->strips * (part + 1) / parts;
  const bk_range reals = {first * j->strip_reals, bk_min(end * j->strip_reals, j->solve->width)};
  const bk_context context = bk_fitting(j->context, reals.end - reals.begin);
  return bk_front_loops_for(context, j->factors->is_complex)
      ->solve(j->factors, j->solve, reals, (char *)j->solve->workspace + first * BK_STRIP_BYTES * j->factors->rows);
}

bk_status bk_solve_fronts(bk_context context, const bk_frontal_factors *factors, const bk_frontal_solve *solve) {
  const size_t strip_reals = BK_STRIP_BYTES / (context.single ? sizeof(float) : sizeof(double));
  const size_t strips = (solve->width + strip_reals - 1) / strip_reals;
  const job j = {context, factors, solve, strips, strip_reals};
  const size_t parts = bk_parts(context, (double)factors->value_room * (double)strips);
  return bk_parallel(context, solve_part, &j, bk_min(parts, strips));
}
