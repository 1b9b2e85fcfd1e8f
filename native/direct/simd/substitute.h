/* Solving with the factors: the sweeps over the fronts. */
#pragma once

#include "thin.h"
#include "tile_solve.h"

typedef struct {
  const bk_frontal_factors *factors;
  const bk_csr *coupling; /* or NULL */
  bool transposed;        /* only in the general form */
  vector *y;
  size_t vectors; /* in a row of y */
  /*
   * If there is a spare row, the forward sweep subtracts only from these rows, and the rest from that. If they do not
   * begin at 0, the sweep makes up what an earlier one has left out, so the fronts' own rows are solved already.
   */
  bk_range targets;
  vector *spare;
  bool thin;          /* whether y has one column */
  bk_context context; /* with the threads that may share a tall panel */
  vector *terms;      /* BK_MOST_TILE rows, if any front is tiled */
} sweep;

/* A front as a solve sees it, with one of its triangles. */
typedef struct {
  size_t first, pivots, below;
  const int32_t *indices;
  const scalar *inverse, *panels;
  size_t tiled;      /* the rows below its pivots that lie in tiles, and are then not counted above */
  const scalar *end; /* of its segment */
} stored_front;

/* Puts the spare row in place of those that are no targets. False if none is. */
static bool redirect(const sweep *s, vector **rows, size_t count) {
  const vector *begin = s->y + s->targets.begin * s->vectors, *end = s->y + s->targets.end * s->vectors;
  bool any = false;
  for (size_t r = 0; r < count; r++) {
    if (rows[r] >= begin && rows[r] < end) any = true;
    else rows[r] = s->spare;
  }
  return any;
}

typedef struct {
  const sweep *s;
  const stored_front *f;
  size_t start, width, height; /* of the part below its triangle */
  product p;
} panel;

/*
 * The product of some rows of a panel, counted backwards from the last in a backward sweep, and there of some of its
 * columns. False if an index is out of range.
 */
INLINE bool subtract_panel(const panel *q, bool backward, bk_range rows, bk_range columns) {
  const sweep *s = q->s;
  const stored_front *f = q->f;
  const bool thin = s->thin && q->width >= BK_LEAST_THIN_PANEL && q->width >= SPAN;
  vector *scattered[BK_PANEL_ROWS];
  product p = q->p;
  p.scattered = scattered;
  for (size_t done = rows.begin, count; done < rows.end; done += count) {
    count = bk_min(BK_PANEL_ROWS, rows.end - done);
    const size_t skipped = backward ? q->height - done - count : done, i = q->start + q->width + skipped;
    p.c = q->p.c + bk_trapezium(q->width, skipped);
    for (size_t r = 0; r < count; r++) {
      const size_t row = i + r < f->pivots ? f->first + i + r : (uint32_t)f->indices[i + r - f->pivots];
      if (UNLIKELY(row >= s->factors->rows)) return false;
      scattered[r] = s->y + row * s->vectors;
    }
    if (!backward && s->spare && !redirect(s, scattered, count)) continue;
    if (backward) p.terms = count;
    if (!thin) subtract_product(&p, backward, backward ? columns : (bk_range){0, count});
    else if (backward) subtract_thin_backward(&p, columns);
    else subtract_thin_forward(&p, count);
  }
  return true;
}

/* Each target has one thread, which keeps the bits. So forwards they share the rows, and backwards the columns. */
static bk_status share_forward(const void *job, size_t part, size_t parts) {
  const panel *q = job;
  return subtract_panel(q, false, bk_share(q->height, part, parts), (bk_range){0, q->width}) ? BK_OK : BK_BAD_INDEX;
}

static bk_status share_backward(const void *job, size_t part, size_t parts) {
  const panel *q = job;
  return subtract_panel(q, true, (bk_range){0, q->height}, bk_share(q->width, part, parts)) ? BK_OK : BK_BAD_INDEX;
}

INLINE bool solve_panel(const sweep *s, const stored_front *f, size_t start, bool backward) {
  const size_t width = bk_min(BK_PANEL, f->pivots - start), m = f->pivots + f->below, height = m - start - width;
  const real sign = backward && is_conjugated(s->factors->form) ? -1 : 1;
  const scalar *triangle = f->panels + bk_trapezium(start, m - start);
  vector *const own = s->y + (f->first + start) * s->vectors;
  const panel q = {s, f, start, width, height, {triangle, width, width, NULL, own, s->vectors, sign}};
  if (!backward && s->targets.begin == 0) solve_triangle(&q.p, false);
  const double cycles = (double)(height * PARTS * BK_PANEL) * (s->thin ? 2 : 4 * (double)s->vectors);
  const size_t parts = s->context.threads < 2 || s->spare || width < BK_PANEL ? 1 : bk_parts(s->context, cycles);
  if (parts > 1) {
    const panel shared = q;
    if (bk_parallel(s->context, backward ? share_backward : share_forward, &shared, backward ? 2 : parts) != BK_OK)
      return false;
  } else if (!subtract_panel(&q, backward, (bk_range){0, height}, (bk_range){0, width})) {
    return false;
  }
  if (backward) solve_triangle(&q.p, true);
  return true;
}

typedef struct {
  const sweep *s;
  const stored_front *f;
  bool backward;
} tile_job;

static int find_rows(const void *given, bk_range some, vector **rows) {
  const tile_job *job = given;
  const sweep *s = job->s;
  for (size_t i = some.begin; i < some.end; i++) {
    const size_t row = (uint32_t)job->f->indices[i];
    if (UNLIKELY(row >= s->factors->rows)) return -1;
    rows[i - some.begin] = s->y + row * s->vectors;
  }
  return job->backward || !s->spare || redirect(s, rows, some.end - some.begin);
}

static bool solve_tiles(const sweep *s, const stored_front *f, size_t triangle, bool backward) {
  const bk_form form = s->factors->form;
  const scalar *values = f->inverse + bk_values_of(form, f->pivots, 0);
  const tiled_piece piece = {values,
                             (size_t)(f->end - values),
                             f->pivots,
                             f->tiled,
                             triangle,
                             bk_triangles(form),
                             s->y + f->first * s->vectors,
                             s->terms,
                             s->vectors,
                             backward && is_conjugated(form) ? -1 : 1};
  return s->terms && f->pivots <= BK_MOST_TILE &&
         subtract_tiles(&piece, backward, find_rows, &(tile_job){s, f, backward});
}

static void divide_by_pivots(const sweep *s, const stored_front *f) {
  const bool paired = bk_has_pairs(s->factors->form);
  for (size_t k = 0; k < f->pivots; k++) {
    vector *y = s->y + (f->first + k) * s->vectors, *z = y + s->vectors;
    if (!paired || k + 1 == f->pivots || is_zero(f->inverse[f->pivots + k])) {
      for (size_t v = 0; v < s->vectors; v++) y[v] = scaled(y[v], f->inverse[k]);
      continue;
    }
    const scalar below = f->inverse[f->pivots + k], above = conjugate_if(is_conjugated(s->factors->form), below);
    for (size_t v = 0; v < s->vectors; v++) {
      const vector first = y[v], second = z[v];
      y[v] = scaled(first, f->inverse[k]) + scaled(second, above);
      z[v] = scaled(first, below) + scaled(second, f->inverse[k + 1]);
    }
    k++;
  }
}

/* `row` and `index` are where the front starts, or backwards where it ends, and move past it. False if it is out of
 * range. */
INLINE bool read_front(const bk_frontal_factors *factors, size_t number, size_t triangle, bool backward, uint64_t *row,
                       uint64_t *index, stored_front *f) {
  const int32_t *record = factors->fronts + BK_RECORD * number;
  const uint64_t pivots = (uint32_t)record[BK_PIVOTS], listed = (uint32_t)record[BK_HEIGHT];
  const uint64_t at = (uint32_t)record[BK_FIRST_VALUE], home = (uint32_t)record[BK_HOME], below = home % 2 ? 0 : listed;
  const uint64_t indices = listed * bk_triangles(factors->form);
  if (pivots + listed > factors->rows || home / 2 >= factors->segment_count) return false;
  const bk_segment segment = factors->segments[home / 2];
  if (at + bk_values_of(factors->form, pivots, below) > segment.room) return false;
  if (backward ? pivots > *row || indices > *index
               : *row + pivots > factors->rows || *index + indices > factors->index_room)
    return false;
  if (backward) {
    *row -= pivots;
    *index -= indices;
  }
  const scalar *inverse = (const scalar *)segment.values + at;
  const scalar *panels =
      inverse + (bk_has_pairs(factors->form) ? 2 : 1) * pivots + triangle * bk_trapezium(pivots, below);
  *f = (stored_front){(size_t)*row,
                      (size_t)pivots,
                      (size_t)below,
                      factors->indices + *index + triangle * listed,
                      inverse,
                      panels,
                      (size_t)(listed - below),
                      (const scalar *)segment.values + segment.room};
  if (!backward) {
    *row += pivots;
    *index += indices;
  }
  return true;
}

/* Takes the entries between blocks in a front's rows from the rows, or in a transposed solve from their columns. */
static bool couple(const sweep *s, const stored_front *f) {
  const bk_csr *coupling = s->coupling;
  for (size_t i = f->first; i < f->first + f->pivots; i++) {
    bk_range row;
    if (!bk_row_of(coupling, i, &row)) return false;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)coupling->indices[k];
      if (j >= coupling->columns) return false;
      const double *value = (const double *)coupling->values + PARTS * k;
      const scalar c = scalar_of((real)value[0], (real)value[PARTS - 1]);
      vector *to = s->y + (s->transposed ? j : i) * s->vectors, *from = s->y + (s->transposed ? i : j) * s->vectors;
      for (size_t v = 0; v < s->vectors; v++) to[v] -= scaled(from[v], c);
    }
  }
  return true;
}

/* Whether a front's own rows hold only +0, as most do under point sources. Its forward step then changes no bit. */
INLINE bool is_blank(const sweep *s, const stored_front *f) {
  const char *at = (const char *)(s->y + f->first * s->vectors), *end = at + f->pivots * s->vectors * sizeof(vector);
  for (uint64_t bits; at < end; at += sizeof bits) {
    memcpy(&bits, at, sizeof bits);
    if (bits != 0) return false;
  }
  return true;
}

/* For fronts that start at this row and index. Those move past them. */
static bool sweep_forward(const sweep *s, bk_range fronts, uint64_t *row, uint64_t *index) {
  stored_front f;
  for (size_t number = fronts.begin; number < fronts.end; number++) {
    if (!read_front(s->factors, number, s->transposed, false, row, index, &f)) return false;
    if (s->coupling && !s->transposed && !couple(s, &f)) return false;
    if (is_blank(s, &f)) continue;
    for (size_t start = 0; start < f.pivots; start += BK_PANEL) {
      if (!solve_panel(s, &f, start, false)) return false;
    }
    if (UNLIKELY(f.tiled > 0) && !solve_tiles(s, &f, s->transposed, false)) return false;
  }
  return true;
}

/* Asks for the records, the indices and the rows of fronts that a backward sweep will come to. */
BK_FETCHES fetch_earlier(const sweep *s, const stored_front *f, size_t number) {
  bk_fetch(s->factors->fronts + BK_RECORD * number, -(uintptr_t)512);
  for (size_t k = 0; k < f->below; k += 16) bk_fetch(f->indices + k, -(uintptr_t)1024);
  const size_t row = s->vectors * sizeof(vector);
  for (size_t at = 0; at < f->pivots * row; at += 64) bk_fetch(s->y + f->first * s->vectors, at - 4096);
  bk_fetch(f->inverse, -(uintptr_t)(BK_PANEL_ROWS * BK_PANEL * sizeof(scalar)));
}

/* For fronts that end at this row and index. */
static bool sweep_backward(const sweep *s, bk_range fronts, uint64_t row, uint64_t index) {
  const size_t triangle = bk_triangles(s->factors->form) - 1 - s->transposed;
  stored_front f;
  for (size_t number = fronts.end; number-- > fronts.begin;) {
    if (!read_front(s->factors, number, triangle, true, &row, &index, &f)) return false;
    fetch_earlier(s, &f, number);
    divide_by_pivots(s, &f);
    if (UNLIKELY(f.tiled > 0) && !solve_tiles(s, &f, triangle, true)) return false;
    for (size_t k = (f.pivots + BK_PANEL - 1) / BK_PANEL; k-- > 0;) {
      if (!solve_panel(s, &f, k * BK_PANEL, true)) return false;
    }
    if (s->coupling && s->transposed && !couple(s, &f)) return false;
  }
  return true;
}

static bool solve_trees(const sweep *s, bk_range fronts, uint64_t *row, uint64_t *index) {
  return sweep_forward(s, fronts, row, index) && sweep_backward(s, fronts, *row, *index);
}

/* A tree at a time, which each block needs and which keeps a small one in the cache. The transpose starts from the
 * last. */
static bool substitute(const sweep *s) {
  const bk_frontal_factors *factors = s->factors;
  uint64_t row = 0, index = 0;
  stored_front f;
  for (size_t begin = 0, end = 1; end <= factors->count; end++) {
    if (s->transposed && !read_front(factors, end - 1, 0, false, &row, &index, &f)) return false;
    if (s->transposed || (end < factors->count && factors->fronts[BK_RECORD * (end - 1) + BK_HEIGHT] > 0)) continue;
    if (!solve_trees(s, (bk_range){begin, end}, &row, &index)) return false;
    begin = end;
  }
  for (size_t begin = factors->count, end = begin; s->transposed && begin-- > 0;) {
    if (!read_front(factors, begin, 0, true, &row, &index, &f)) return false;
    if (begin > 0 && factors->fronts[BK_RECORD * (begin - 1) + BK_HEIGHT] > 0) continue;
    uint64_t next_row = row, next_index = index;
    if (!solve_trees(s, (bk_range){begin, end}, &next_row, &next_index)) return false;
    end = begin;
  }
  return true;
}
