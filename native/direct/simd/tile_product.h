/* Products of the pieces of tiles. They are thin and lie in the second cache, so nothing is packed. */
#pragma once

#include "scalar.h"

typedef enum { SET, ADD, SUBTRACT } landing;

/* Stored by columns. Its rows are read, and written, in whole vectors. */
typedef struct {
  scalar *at;
  size_t stride;
} columns;

/* Entry (k, j) is at[k * down + j * across], and is conjugated if `sign` is -1. */
typedef struct {
  const scalar *at;
  size_t down, across;
  real sign;
} coefficients;

typedef struct {
  columns c, a;
  coefficients b;
  size_t depth;
  landing mode;
} thin_product;

enum { THIN_VECTORS = BK_VECTOR_BYTES == 64 ? 3 : 2, THIN_COLUMNS = (BK_VECTOR_BYTES == 64 ? 8 : 4) / PARTS };

INLINE columns columns_at(const void *at, size_t stride) { return (columns){(scalar *)at, stride}; }
INLINE coefficients as_it_is(columns b) { return (coefficients){b.at, 1, b.stride, 1}; }
INLINE coefficients transposed(columns b, bool conjugated) {
  return (coefficients){b.at, b.stride, 1, conjugated ? -1 : 1};
}

/* Whole vectors, and an odd number of them, so that the columns spread over the sets of the cache. */
INLINE size_t stride_for(size_t rows) { return ((rows + SPAN - 1) / SPAN | 1) * SPAN; }

INLINE void multiply_patch(const thin_product *p, size_t i, size_t j, size_t vectors, size_t width) {
  vector sums[THIN_COLUMNS][THIN_VECTORS][PARTS];
  UNROLL for (size_t k = 0; k < width; k++) {
    UNROLL for (size_t v = 0; v < vectors; v++) {
      UNROLL for (size_t part = 0; part < PARTS; part++) sums[k][v][part] = (vector){0};
    }
  }
  const size_t stride = p->a.stride, down = p->b.down, across = p->b.across;
  const scalar *a = p->a.at + i, *b = p->b.at + j * across;
  for (size_t left = p->depth; left > 0; left--, a += stride, b += down) {
    vector rows[THIN_VECTORS];
    UNROLL for (size_t v = 0; v < vectors; v++) rows[v] = AT(a + v * SPAN);
    UNROLL for (size_t k = 0; k < width; k++) {
      UNROLL for (size_t part = 0; part < PARTS; part++) {
        const real factor = ((const real *)(b + k * across))[part];
        UNROLL for (size_t v = 0; v < vectors; v++) sums[k][v][part] += factor * rows[v];
      }
    }
  }
  const real sign = p->b.sign, weight = p->mode == SUBTRACT ? -1 : 1;
  const bool sets = p->mode == SET;
  const columns c = p->c;
  UNROLL for (size_t k = 0; k < width; k++) {
    UNROLL for (size_t v = 0; v < vectors; v++) {
      scalar *to = c.at + (j + k) * c.stride + i + v * SPAN;
      if (PARTS == 2) sums[k][v][0] += sign * times_i(sums[k][v][PARTS - 1]);
      if (sets) AT(to) = sums[k][v][0];
      else AT(to) += weight * sums[k][v][0];
    }
  }
}

INLINE void multiply_strip(const thin_product *p, size_t height, size_t j, size_t width) {
  size_t i = 0;
  for (; i + (THIN_VECTORS - 1) * SPAN < height; i += THIN_VECTORS * SPAN) multiply_patch(p, i, j, THIN_VECTORS, width);
  if (THIN_VECTORS > 2 && i + SPAN < height) multiply_patch(p, i, j, 2, width);
  else if (i < height) multiply_patch(p, i, j, 1, width);
}

/* C, which is height x width, takes A B. */
static void multiply_thin(const thin_product *p, size_t height, size_t width) {
  size_t j = 0;
  for (; j + THIN_COLUMNS <= width; j += THIN_COLUMNS) multiply_strip(p, height, j, THIN_COLUMNS);
  for (; THIN_COLUMNS > 2 && j + 2 <= width; j += 2) multiply_strip(p, height, j, 2);
  for (; j < width; j++) multiply_strip(p, height, j, 1);
}

INLINE real sum_of_lanes(vector v) {
#if HAS_MASKS && BK_REAL_BYTES == 4
  return _mm512_reduce_add_ps(v);
#elif HAS_MASKS
  return _mm512_reduce_add_pd(v);
#else
  real sum = 0;
  UNROLL for (size_t lane = 0; lane < LANES; lane++) sum += v[lane];
  return sum;
#endif
}

INLINE real square_of(scalar z) { return re_of(z) * re_of(z) + im_of(z) * im_of(z); }

/* These two take columns that are filled up to whole vectors with zeros. */
INLINE real squared_norm(const scalar *x, size_t height) {
  vector sum = {0};
  for (size_t i = 0; i < height; i += SPAN) sum += AT(x + i) * AT(x + i);
  return sum_of_lanes(sum);
}

INLINE void project_some(const scalar *q, columns a, size_t height, size_t width, scalar *to) {
  vector sums[4][PARTS];
  UNROLL for (size_t k = 0; k < width; k++) {
    UNROLL for (size_t part = 0; part < PARTS; part++) sums[k][part] = (vector){0};
  }
  for (size_t i = 0; i < height; i += SPAN) {
    const vector plain = AT(q + i), turned = times_i(plain);
    UNROLL for (size_t k = 0; k < width; k++) {
      const vector entries = AT(a.at + k * a.stride + i);
      sums[k][0] += plain * entries;
      if (PARTS == 2) sums[k][PARTS - 1] += turned * entries;
    }
  }
  UNROLL for (size_t k = 0; k < width; k++) to[k] =
      scalar_of(sum_of_lanes(sums[k][0]), PARTS == 2 ? sum_of_lanes(sums[k][PARTS - 1]) : 0);
}

/* to = q^H A */
static void project_columns(const scalar *q, columns a, size_t height, size_t width, scalar *to) {
  size_t j = 0;
  for (; j + 4 <= width; j += 4) project_some(q, columns_at(a.at + j * a.stride, a.stride), height, 4, to + j);
  for (; j < width; j++) project_some(q, columns_at(a.at + j * a.stride, a.stride), height, 1, to + j);
}

static void copy_columns(columns to, columns from, size_t height, size_t width) {
  for (size_t j = 0; j < width; j++) memcpy(to.at + j * to.stride, from.at + j * from.stride, height * sizeof(scalar));
}

static void transpose_columns(columns to, columns from, size_t height, size_t width, bool conjugated) {
  for (size_t j = 0; j < width; j++) {
    for (size_t i = 0; i < height; i++)
      to.at[i * to.stride + j] = conjugate_if(conjugated, from.at[j * from.stride + i]);
  }
}
