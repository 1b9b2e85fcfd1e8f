/*
 * One panel of a selected inversion. With Z the inverse of L D U, the lower triangle of Z L is that of D^-1. So row k
 * of the transpose of Z is a combination of the later rows, with column k of L as its coefficients. The same holds for
 * Z itself and the transpose of U, and each square gets the rest of its entries as the mirror image of the other.
 */
#pragma once

#include "scalar.h"

#if BK_REAL_BYTES == 8

/* Row k of `to` loses c[j * width + k] times row j of `from`, for each j below the depth. */
typedef struct {
  scalar *to;
  const scalar *from, *c;
  size_t stride, width, depth;
  bool fresh; /* whether `to` counts as zero */
} combination;

INLINE void combine_tile(const combination *p, size_t k, size_t rows, size_t i, size_t vectors, size_t last) {
  vector sums[BK_INVERSE_TILE_ROWS][2];
  scalar *const to = p->to + k * p->stride + i;
  UNROLL for (size_t r = 0; r < rows; r++) {
    UNROLL for (size_t v = 0; v < vectors; v++) {
      const size_t reals = v + 1 < vectors ? LANES : last * PARTS;
      sums[r][v] = p->fresh ? (vector){0} : load_first((const real *)(to + r * p->stride + v * SPAN), reals);
    }
  }
  const scalar *from = p->from + i, *c = p->c + k;
  for (size_t j = 0; j < p->depth; j++, from += p->stride, c += p->width) {
    vector z[2];
    UNROLL for (size_t v = 0; v < vectors; v++) z[v] = AT(from + v * SPAN);
    UNROLL for (size_t r = 0; r < rows; r++) {
      UNROLL for (size_t v = 0; v < vectors; v++) {
        sums[r][v] -= re_of(c[r]) * z[v];
        if (PARTS == 2) sums[r][v] -= im_of(c[r]) * times_i(z[v]);
      }
    }
  }
  UNROLL for (size_t r = 0; r < rows; r++) {
    UNROLL for (size_t v = 0; v < vectors; v++)
        store_first((real *)(to + r * p->stride + v * SPAN), sums[r][v], v + 1 < vectors ? LANES : last * PARTS);
  }
}

/* `last` is the number of columns in the last vector. */
INLINE void combine_strip(const combination *p, size_t rows, size_t i, size_t vectors, size_t last) {
  size_t k = 0;
  for (; k + BK_INVERSE_TILE_ROWS <= rows; k += BK_INVERSE_TILE_ROWS)
    combine_tile(p, k, BK_INVERSE_TILE_ROWS, i, vectors, last);
  if (BK_INVERSE_TILE_ROWS > 4 && k + 4 <= rows) combine_tile(p, k, 4, i, vectors, last), k += 4;
  if (k + 2 <= rows) combine_tile(p, k, 2, i, vectors, last), k += 2;
  if (k < rows) combine_tile(p, k, 1, i, vectors, last);
}

static void combine_rows(combination p, size_t rows, bk_range columns) {
  if (p.depth == 0 && !p.fresh) return;
  size_t i = columns.begin;
  for (; i + 2 * SPAN <= columns.end; i += 2 * SPAN) combine_strip(&p, rows, i, 2, SPAN);
  if (i + SPAN < columns.end) combine_strip(&p, rows, i, 2, columns.end - i - SPAN);
  else if (i < columns.end) combine_strip(&p, rows, i, 1, columns.end - i);
}

typedef struct {
  const bk_inverse_front *front;
  size_t start, width, end;
  const scalar *tall[2];                    /* the panel below its triangle */
  scalar triangles[2][BK_PANEL * BK_PANEL]; /* with whole rows */
} inverse_panel;

INLINE scalar *square_row(const bk_inverse_front *f, size_t square, size_t i) {
  return (scalar *)f->squares[square] + i * f->order;
}

/* The entry of the inverse of D below its diagonal in column k. */
INLINE scalar inverse_below(const bk_inverse_front *f, size_t k) {
  return bk_has_pairs(f->form) && k + 1 < f->pivots ? ((const scalar *)f->values)[f->pivots + k] : ZERO;
}

/* Some rows of the panel lose their multiples of some later ones. All are counted from its start. */
INLINE void combine_within(const inverse_panel *q, size_t t, bk_range rows, bk_range later, bk_range columns) {
  const bk_inverse_front *f = q->front;
  const combination p = {square_row(f, t, q->start + rows.begin),
                         square_row(f, t, q->start + later.begin),
                         q->triangles[t] + later.begin * q->width + rows.begin,
                         f->order,
                         q->width,
                         later.end - later.begin,
                         false};
  if (p.depth > 0) combine_rows(p, rows.end - rows.begin, columns);
}

/* The panel's rows, from those past its end. */
INLINE void combine_later(const inverse_panel *q, size_t t, bk_range columns) {
  const bk_inverse_front *f = q->front;
  const combination p = {
      square_row(f, t, q->start), square_row(f, t, q->end), q->tall[t], f->order, q->width, f->order - q->end, true};
  combine_rows(p, q->width, columns);
}

INLINE void mirror_rows(const bk_inverse_front *f, size_t t, bk_range rows, bk_range columns) {
  const bool conjugated = is_conjugated(f->form);
  const size_t stride = f->order;
  const scalar *from = f->squares[t];
  scalar *to = f->squares[1 - t];
  for (size_t i = columns.begin; i < columns.end; i++) {
    for (size_t k = rows.begin; k < rows.end; k++) to[i * stride + k] = conjugate_if(conjugated, from[k * stride + i]);
  }
}

static bk_range share_beside(const inverse_panel *q, size_t part, size_t parts) {
  const bk_range share = bk_share(q->front->order - q->end, part, parts);
  return (bk_range){q->end + share.begin, q->end + share.end};
}

/* The panel's rows, in a share of the columns past its end. */
static bk_status invert_beside(const void *job, size_t part, size_t parts) {
  const inverse_panel *q = job;
  const bk_inverse_front *f = q->front;
  const bk_range columns = share_beside(q, part, parts);
  for (size_t t = 0; t < bk_triangles(f->form) && columns.begin < columns.end; t++) {
    combine_later(q, t, columns);
    /* A 2 x 2 pivot may lie across the end. */
    if (columns.begin == q->end) square_row(f, t, q->end - 1)[q->end] += inverse_below(f, q->end - 1);
    for (size_t end = q->width, begin; end > 0; end = begin) {
      begin = end - bk_min(end, BK_INVERSE_GROUP);
      combine_within(q, t, (bk_range){begin, end}, (bk_range){end, q->width}, columns);
      for (size_t k = end - 1; k-- > begin;)
        combine_within(q, t, (bk_range){k, k + 1}, (bk_range){k + 1, end}, columns);
    }
  }
  return BK_OK;
}

/* A step of its own, since the loads of the other pass from the end of a row into the next. */
static bk_status mirror_beside(const void *job, size_t part, size_t parts) {
  const inverse_panel *q = job;
  for (size_t t = 0; t < bk_triangles(q->front->form); t++)
    mirror_rows(q->front, t, (bk_range){q->start, q->end}, share_beside(q, part, parts));
  return BK_OK;
}

static void invert_corner(const inverse_panel *q) {
  const bk_inverse_front *f = q->front;
  const size_t triangles = bk_triangles(f->form);
  for (size_t t = 0; t < triangles; t++) combine_later(q, t, (bk_range){q->start, q->end});
  for (size_t k = q->width; k-- > 0;) {
    const size_t at = q->start + k;
    for (size_t t = 0; t < triangles && at + 1 < q->end; t++) {
      combine_within(q, t, (bk_range){k, k + 1}, (bk_range){k + 1, q->width}, (bk_range){at + 1, q->end});
      square_row(f, t, at)[at + 1] += inverse_below(f, at);
      mirror_rows(f, t, (bk_range){at, at + 1}, (bk_range){at + 1, q->end});
    }
    scalar z = square_row(f, 0, at)[at] + ((const scalar *)f->values)[at];
    for (size_t j = k + 1; j < q->width; j++)
      z -= times(q->triangles[0][j * q->width + k], square_row(f, 0, q->start + j)[at]);
    square_row(f, 0, at)[at] = square_row(f, 1, at)[at] = is_conjugated(f->form) ? scalar_of(re_of(z), 0) : z;
  }
}

static void invert_panel(const bk_inverse_front *f, size_t start) {
  inverse_panel q;
  q.front = f;
  q.start = start;
  q.width = bk_min(BK_PANEL, f->pivots - start);
  q.end = start + q.width;
  for (size_t t = 0; t < bk_triangles(f->form); t++) {
    const scalar *l = (const scalar *)f->values + (bk_has_pairs(f->form) ? 2 : 1) * f->pivots +
                      t * bk_trapezium(f->pivots, f->order - f->pivots) + bk_trapezium(start, f->order - start);
    for (size_t j = 1; j < q.width; j++) {
      for (size_t k = 0; k < j; k++) q.triangles[t][j * q.width + k] = *l++;
    }
    q.tall[t] = l;
  }
  const double height = (double)(f->order - q.end);
  const size_t parts = bk_parts(f->context, height * height * (double)q.width * PARTS / SPAN);
  if (parts > 1) {
    bk_parallel(f->context, invert_beside, &q, parts);
    bk_parallel(f->context, mirror_beside, &q, parts);
  } else {
    invert_beside(&q, 0, 1);
    mirror_beside(&q, 0, 1);
  }
  invert_corner(&q);
}

#endif
