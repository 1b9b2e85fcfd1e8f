/* The way into the workspace of a solve, and out of it. */
#pragma once

#include "branches.h"

typedef struct {
  const bk_frontal_solve *solve;
  bk_range reals;
  size_t rows, stride;
  real *y;
  /* For each real of a row: -1 where a conjugate is wanted, and in single precision what brings its column near 1. */
  double *factors;
  /* Those of the side at hand. */
  const int32_t *places;
  const double *scales;
} transfer;

static void choose_factors(const transfer *t, bool conjugated) {
  const double *scales = t->scales;
  const size_t count = t->reals.end - t->reals.begin;
  double *restrict factors = t->factors;
  for (size_t j = 0; j < count; j++) factors[j] = 0;
  if (sizeof(real) == 4 && !t->solve->single_blocks) {
    const double *x = (const double *)t->solve->x + t->reals.begin;
    for (size_t i = 0; i < t->rows; i++, x += t->solve->width) {
      for (size_t j = 0; j < count; j++)
        factors[j] = fabs(x[j]) * scales[i] > factors[j] ? fabs(x[j]) * scales[i] : factors[j];
    }
  }
  for (size_t j = 0; j < count; j += PARTS) {
    const double largest = factors[j] > factors[j + PARTS - 1] ? factors[j] : factors[j + PARTS - 1];
    factors[j] = largest > 1e-300 && largest < 1e300 ? 1 / largest : 1;
    if (PARTS == 2) factors[j + 1] = conjugated ? -factors[j] : factors[j];
  }
}

/* Asks for a row some way after row i, which starts at `at`: in the caller's block, and in the workspace. */
BK_FETCHES fetch_later_row(const transfer *t, size_t i, const void *block, size_t at) {
  enum { AHEAD = 24 };
  if (i + AHEAD >= t->rows) return;
  const size_t bytes = t->stride * sizeof(real), size = t->solve->single_blocks ? sizeof(float) : sizeof(double);
  for (size_t k = 0; k < bytes; k += 64) bk_fetch(t->y, (uint32_t)t->places[i + AHEAD] * bytes + k);
  for (size_t k = 0; k < t->stride * size; k += 64) bk_fetch(block, (at + AHEAD * t->solve->width) * size + k);
}

static bk_status move_in(const void *given, size_t part, size_t parts) {
  const transfer local = *(const transfer *)given, *t = &local;
  const int32_t *places = t->places;
  const double *scales = t->scales;
  const bk_range rows = bk_share(t->rows, part, parts);
  const size_t count = t->reals.end - t->reals.begin;
  const double *restrict factors = t->factors;
  for (size_t i = rows.begin, at = t->reals.begin + i * t->solve->width; i < rows.end; i++, at += t->solve->width) {
    const size_t place = (uint32_t)places[i];
    if (UNLIKELY(place >= t->rows)) return BK_BAD_INDEX;
    fetch_later_row(t, i, t->solve->x, at);
    real *restrict y = t->y + place * t->stride;
    for (size_t j = count / LANES * LANES; j < t->stride; j += LANES) AT(y + j) = (vector){0};
    const double scale = scales[i];
    if (t->solve->single_blocks)
      for (size_t j = 0; j < count; j++) y[j] = (real)(((const float *)t->solve->x)[at + j] * scale * factors[j]);
    else
      for (size_t j = 0; j < count; j++) y[j] = (real)(((const double *)t->solve->x)[at + j] * scale * factors[j]);
  }
  return BK_OK;
}

static bk_status move_out(const void *given, size_t part, size_t parts) {
  const transfer local = *(const transfer *)given, *t = &local;
  const int32_t *places = t->places;
  const double *scales = t->scales;
  const bk_range rows = bk_share(t->rows, part, parts);
  const size_t count = t->reals.end - t->reals.begin;
  const double *restrict factors = t->factors;
  for (size_t i = rows.begin, at = t->reals.begin + i * t->solve->width; i < rows.end; i++, at += t->solve->width) {
    const size_t place = (uint32_t)places[i];
    if (UNLIKELY(place >= t->rows)) return BK_BAD_INDEX;
    fetch_later_row(t, i, t->solve->y, at);
    const real *restrict y = t->y + place * t->stride;
    const double scale = scales[i];
    if (t->solve->single_blocks)
      for (size_t j = 0; j < count; j++) ((float *)t->solve->y)[at + j] = (float)(y[j] * factors[j] * scale);
    else
      for (size_t j = 0; j < count; j++) ((double *)t->solve->y)[at + j] = y[j] * factors[j] * scale;
  }
  return BK_OK;
}

static bool sweep_all(const sweep *s, bk_sweeps sweeps) {
  const bk_range fronts = {0, s->factors->count};
  uint64_t row = 0, index = 0;
  if (sweeps == BK_FORWARD_SWEEP) return sweep_forward(s, fronts, &row, &index);
  if (sweeps == BK_BACKWARD_SWEEP) return sweep_backward(s, fronts, s->factors->rows, s->factors->index_room);
  return substitute(s);
}

/* The transpose of L D U has the triangles, places and scales the other way round, and that of L D L^H is its
 * conjugate. */
static bk_status solve(const bk_frontal_factors *f, const bk_frontal_solve *given, bk_range reals, void *workspace,
                       const bk_subtrees *subtrees) {
  const size_t count = reals.end - reals.begin, stride = bk_round_up(count, LANES);
  const size_t in = f->form == BK_GENERAL && given->transposed, out = 1 - in;
  const bool conjugated = given->conjugated != (given->transposed && is_conjugated(f->form));
  double *factors = given->column_factors + reals.begin;
  transfer t = {given, reals, f->rows, stride, workspace, factors, f->places[in], f->scales[in]};
  const bk_csr *coupling = given->coupling.entries > 0 ? &given->coupling : NULL;
  const size_t threads = subtrees ? subtrees->context.threads : 1;
  vector *terms = f->tiled ? bk_allocate(threads * BK_MOST_TILE, stride * sizeof(real) + 1) : NULL;
  if (f->tiled && !terms) return BK_NO_MEMORY;
  const sweep s = {f,   coupling, in == 1, workspace, stride / LANES, {0, f->rows}, NULL, given->width == PARTS,
                   {0}, terms};
  choose_factors(&t, conjugated);
  bk_status status =
      subtrees ? bk_parallel(subtrees->context, move_in, &t, subtrees->context.threads) : move_in(&t, 0, 1);
  if (status == BK_OK)
    status = subtrees ? substitute_together(&s, subtrees) : sweep_all(&s, given->sweeps) ? BK_OK : BK_BAD_INDEX;
  if (terms) bk_free(terms);
  if (status != BK_OK) return status;
  for (size_t j = 0; j < count; j++) factors[j] = 1 / factors[j];
  t.places = f->places[out];
  t.scales = f->scales[out];
  return subtrees ? bk_parallel(subtrees->context, move_out, &t, subtrees->context.threads) : move_out(&t, 0, 1);
}
