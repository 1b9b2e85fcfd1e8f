/*
 * Real products of tall blocks with each other and with small matrices. Rows go in batches that keep the narrow
 * operand, Y, in the first-level cache while the blocks of X stream past it. A tile is 4 by up to 3 vectors, which
 * with its operands fills 16 registers.
 */

/* Up to four columns of X, which may come from different blocks. */
typedef struct {
  const real *start[4];
  /* As many reals as these columns hold, from the next block. They are fetched while these are worked on. */
  uintptr_t ahead;
  size_t stride[4], index[4], count;
} quartet;

static size_t batch_rows(size_t width) { return bk_round_up(16384 / sizeof(real) / width + 1, 8); }

/* How many vectors the next tile takes, of `left`. Two tiles of 2 run faster than one of 3 and one of 1. */
static size_t tile_vectors(size_t left) {
#ifdef __wasm__
  return bk_min(left, 2); /* The engine keeps some registers for itself. */
#else
  return left == 4 ? 2 : bk_min(left, 3);
#endif
}

static void copy_rows(real *to, size_t to_stride, const real *from, size_t from_stride, size_t rows, size_t width) {
  for (size_t i = 0; i < rows; i++, to += to_stride, from += from_stride) {
    if (width < LANES) {
      UNROLL for (size_t j = 0; j < LANES - 1; j++) {
        if (j < width) to[j] = from[j];
      }
      continue;
    }
    AT(to + width - LANES) = AT(from + width - LANES);
    for (size_t j = 0; j + LANES < width; j += LANES) AT(to + j) = AT(from + j);
  }
}

INLINE void inner_tile(const quartet *x, const real *y, size_t stride, size_t rows, double *g, size_t g_stride,
                       const int vectors) {
  /* With one vector, even and odd rows sum apart: four sums alone would wait on each other's additions. */
  vector sum[4][3] = {{{0}}};
  const real *from[4] = {x->start[0], x->start[1], x->start[2], x->start[3]};
  size_t i = 0;
  for (; vectors == 1 && i + 2 <= rows; i += 2, y += 2 * stride) {
    __builtin_prefetch((const void *)(x->ahead + 4 * i * sizeof(real)), 0, 2);
    UNROLL for (int c = 0; c < 4; c++) {
      sum[c][0] += from[c][0] * AT(y);
      sum[c][1] += from[c][x->stride[c]] * AT(y + stride);
      from[c] += 2 * x->stride[c];
    }
  }
  for (; i < rows; i++, y += stride) {
    __builtin_prefetch((const void *)(x->ahead + 4 * i * sizeof(real)), 0, 2);
    UNROLL for (int c = 0; c < 4; c++) {
      UNROLL for (int v = 0; v < vectors; v++) sum[c][v] += *from[c] * AT(y + v * LANES);
      from[c] += x->stride[c];
    }
  }
  UNROLL for (size_t c = 0; c < 4; c++) {
    if (c >= x->count) break;
    if (vectors == 1) sum[c][0] += sum[c][1];
    UNROLL for (int v = 0; v < vectors; v++) {
      UNROLL for (int l = 0; l < LANES; l++) g[x->index[c] * g_stride + v * LANES + l] += sum[c][v][l];
    }
  }
}

static void inner_quartet(quartet *x, const real *y, size_t padded, size_t rows, double *g, size_t g_stride) {
  for (size_t c = x->count; c < 4; c++) x->start[c] = x->start[0], x->stride[c] = x->stride[0];
  for (size_t j = 0, vectors; j < padded; j += vectors * LANES) {
    vectors = tile_vectors((padded - j) / LANES);
    if (vectors == 3) inner_tile(x, y + j, padded, rows, g + j, g_stride, 3);
    else if (vectors == 2) inner_tile(x, y + j, padded, rows, g + j, g_stride, 2);
    else inner_tile(x, y + j, padded, rows, g + j, g_stride, 1);
  }
  x->count = 0;
}

/* straight_c += x_c y and crossed_c += x_c SWAP(y), over the `count` reals from k. */
INLINE void inner_thin_vector(const real *x, size_t step, const real *y, size_t k, size_t count, vector *straight,
                              vector *crossed, const int blocks, const int width) {
  const vector w = load_first(y + k, count);
  UNROLL for (int c = 0; c < blocks; c++) {
    const vector v = load_first(x + c * step + k, count);
    straight[c] += v * w;
    if (width == 2) crossed[c] += v * SWAP(w);
  }
}

/* `blocks` thin blocks, `step` reals apart, against `length` reals of Y. */
INLINE void inner_thin(const real *x, size_t step, const real *y, size_t length, double *g, const int blocks,
                       const int width) {
  vector straight[4] = {{0}}, crossed[4] = {{0}};
  size_t k = 0;
  for (; k + LANES <= length; k += LANES) inner_thin_vector(x, step, y, k, LANES, straight, crossed, blocks, width);
  if (k < length) inner_thin_vector(x, step, y, k, length - k, straight, crossed, blocks, width);
  UNROLL for (int c = 0; c < blocks; c++) {
    UNROLL for (int l = 0; l < LANES; l++) {
      const int part = l % width;
      double *row = g + (c * width + part) * BK_PADDING;
      row[part] += straight[c][l];
      if (width == 2) row[1 - part] += crossed[c][l];
    }
  }
}

INLINE void inner_thin_rows(const bk_block_list *x, const real *y, size_t height, double *g, bk_range rows,
                            const int width) {
  const size_t batch = 8192, step = height * width;
  for (size_t i = rows.begin; i < rows.end; i += batch) {
    const real *from = (const real *)x->data + i * width, *with = y + i * width;
    const size_t length = bk_min(batch, rows.end - i) * width, g_step = width * BK_PADDING;
    size_t j = 0;
    for (; j + 4 <= x->count; j += 4) inner_thin(from + j * step, step, with, length, g + j * g_step, 4, width);
    for (; j + 2 <= x->count; j += 2) inner_thin(from + j * step, step, with, length, g + j * g_step, 2, width);
    if (j < x->count) inner_thin(from + j * step, step, with, length, g + j * g_step, 1, width);
  }
}

static bk_status inner(const bk_block_list *x, const void *y, size_t height, size_t width, double *g, bk_range rows) {
  if (bk_is_thin(x, width)) {
    if (width == 1) inner_thin_rows(x, y, height, g, rows, 1);
    else inner_thin_rows(x, y, height, g, rows, 2);
    return BK_OK;
  }
  const size_t padded = bk_round_up(width, LANES), g_stride = bk_round_up(width, BK_PADDING);
  const size_t batch = batch_rows(padded);
  real *packed = padded == width ? NULL : bk_scratch(batch * padded, sizeof(real));
  if (padded != width && !packed) return BK_NO_MEMORY;

  for (size_t i = rows.begin; i < rows.end; i += batch) {
    const size_t count = bk_min(batch, rows.end - i);
    const real *with = (const real *)y + i * width, *block = x->data;
    if (packed) copy_rows(packed, padded, with, width, count, width), with = packed;
    quartet q = {.count = 0};
    for (size_t j = 0, index = 0; j < x->count; block += height * x->widths[j++]) {
      const bool last = j + 1 == x->count;
      const real *next = last ? x->data : block + height * x->widths[j];
      const size_t skip = last ? (i + count) * x->widths[0] : i * x->widths[j + 1];
      for (size_t c = 0; c < x->widths[j]; c++) {
        if (q.count == 0) q.ahead = (uintptr_t)next + (skip + c * count) * sizeof(real);
        q.start[q.count] = block + i * x->widths[j] + c;
        q.stride[q.count] = x->widths[j];
        q.index[q.count++] = index++;
        if (q.count == 4) inner_quartet(&q, with, padded, count, g, g_stride);
      }
    }
    if (q.count) inner_quartet(&q, with, padded, count, g, g_stride);
  }
  bk_free(packed);
  return BK_OK;
}

/* A run of blocks that a tile passes through before its sums go back to memory. */
typedef struct {
  const real *start[8];
  size_t width[8], count;
} block_run;

/* AVX-512 has twice the registers, and needs the rows to keep its units busy where a row is one vector. */
#define TILE_HEIGHT (BK_VECTOR_BYTES == 64 ? 8 : 4)

INLINE void update_tile(const block_run *x, size_t i, const real *c, real *y, size_t stride, const int rows,
                        const int vectors) {
  vector sum[TILE_HEIGHT][3];
  UNROLL for (int r = 0; r < rows; r++) {
    UNROLL for (int v = 0; v < vectors; v++) sum[r][v] = AT(y + (i + r) * stride + v * LANES);
  }
  for (size_t j = 0; j < x->count; j++) {
    const size_t width = x->width[j];
    const real *from = x->start[j] + i * width;
    for (size_t k = 0; k < width; k++, c += stride) {
      UNROLL for (int r = 0; r < rows; r++) {
        UNROLL for (int v = 0; v < vectors; v++) sum[r][v] += from[r * width + k] * AT(c + v * LANES);
      }
    }
  }
  UNROLL for (int r = 0; r < rows; r++) {
    UNROLL for (int v = 0; v < vectors; v++) AT(y + (i + r) * stride + v * LANES) = sum[r][v];
  }
}

INLINE void update_rows(const block_run *x, size_t i, const real *c, real *y, size_t padded, const int rows) {
  for (size_t j = 0, vectors; j < padded; j += vectors * LANES) {
    vectors = tile_vectors((padded - j) / LANES);
    if (vectors == 3) update_tile(x, i, c + j, y + j, padded, rows, 3);
    else if (vectors == 2) update_tile(x, i, c + j, y + j, padded, rows, 2);
    else update_tile(x, i, c + j, y + j, padded, rows, 1);
  }
}

/* y += sum of straight_j x_j + crossed_j SWAP(x_j), over the `count` reals from k. */
INLINE void update_thin_vector(const real *x, size_t step, real *y, size_t k, size_t count, const vector *straight,
                               const vector *crossed, const int blocks, const int width) {
  vector sum = load_first(y + k, count);
  UNROLL for (int j = 0; j < blocks; j++) {
    const vector v = load_first(x + j * step + k, count);
    sum += straight[j] * v;
    if (width == 2) sum += crossed[j] * SWAP(v);
  }
  store_first(y + k, sum, count);
}

INLINE void update_thin(const real *x, size_t step, const double *c, real *y, size_t length, const int blocks,
                        const int width) {
  vector straight[4], crossed[4];
  UNROLL for (int j = 0; j < blocks; j++) {
    real same[LANES], other[LANES];
    for (int l = 0; l < LANES; l++) {
      const int part = l % width;
      same[l] = (real)c[(j * width + part) * BK_PADDING + part];
      other[l] = (real)c[(j * width + width - 1 - part) * BK_PADDING + part];
    }
    straight[j] = AT(same);
    crossed[j] = AT(other);
  }
  size_t k = 0;
  for (; k + LANES <= length; k += LANES) update_thin_vector(x, step, y, k, LANES, straight, crossed, blocks, width);
  if (k < length) update_thin_vector(x, step, y, k, length - k, straight, crossed, blocks, width);
}

INLINE void update_thin_rows(const bk_block_list *x, const double *c, bool add, real *y, size_t height, bk_range rows,
                             const int width) {
  const size_t batch = 8192, step = height * width, c_step = width * BK_PADDING;
  for (size_t i = rows.begin; i < rows.end; i += batch) {
    const real *from = (const real *)x->data + i * width;
    real *to = y + i * width;
    const size_t length = bk_min(batch, rows.end - i) * width;
    if (!add) memset(to, 0, length * sizeof(real));
    size_t j = 0;
    for (; j + 4 <= x->count; j += 4) update_thin(from + j * step, step, c + j * c_step, to, length, 4, width);
    for (; j + 2 <= x->count; j += 2) update_thin(from + j * step, step, c + j * c_step, to, length, 2, width);
    if (j < x->count) update_thin(from + j * step, step, c + j * c_step, to, length, 1, width);
  }
}

static bk_status update(const bk_block_list *x, const double *c, bool add, void *y, size_t height, size_t width,
                        bk_range rows) {
  const bool aliased = (uintptr_t)y - (uintptr_t)x->data < height * x->total * sizeof(real);
  if (bk_is_thin(x, width) && !aliased) {
    if (width == 1) update_thin_rows(x, c, add, y, height, rows, 1);
    else update_thin_rows(x, c, add, y, height, rows, 2);
    return BK_OK;
  }
  const size_t padded = bk_round_up(width, LANES), c_stride = bk_round_up(width, BK_PADDING);
  const size_t batch = batch_rows(padded);
  const bool direct = padded == width && !aliased;
  real *coefficients = bk_scratch((x->total + (direct ? 0 : batch)) * padded, sizeof(real));
  if (!coefficients) return BK_NO_MEMORY;
  for (size_t k = 0; k < x->total; k++) {
    for (size_t j = 0; j < width; j++) coefficients[k * padded + j] = (real)c[k * c_stride + j];
  }

  for (size_t i = rows.begin; i < rows.end; i += batch) {
    const size_t count = bk_min(batch, rows.end - i);
    real *to = (real *)y + i * width, *sums = direct ? to : coefficients + x->total * padded;
    if (!add) memset(sums, 0, count * padded * sizeof(real));
    else if (!direct) copy_rows(sums, padded, to, width, count, width);
    const real *block = x->data, *factor = coefficients;
    for (size_t j = 0; j < x->count;) {
      block_run run = {.count = 0};
      size_t depth = 0, r = 0;
      for (; j < x->count && run.count < 8 && depth < 48; block += height * x->widths[j++]) {
        run.start[run.count] = block + i * x->widths[j];
        depth += run.width[run.count++] = x->widths[j];
      }
      for (; r + TILE_HEIGHT <= count; r += TILE_HEIGHT) update_rows(&run, r, factor, sums, padded, TILE_HEIGHT);
      for (; r < count; r++) update_rows(&run, r, factor, sums, padded, 1);
      factor += depth * padded;
    }
    if (!direct) copy_rows(to, width, sums, padded, count, width);
  }
  bk_free(coefficients);
  return BK_OK;
}

/* Substitution runs across a row, so a batch of rows is transposed and the vectors run down it. */
static bk_status solve_right(const double *t, void *block, size_t width, bk_range rows) {
  enum { VECTORS = 8, BATCH = VECTORS * LANES };
  const size_t t_stride = bk_round_up(width, BK_PADDING);
  real *columns = bk_scratch(width * BATCH, sizeof(real));
  if (!columns) return BK_NO_MEMORY;
  for (size_t i = rows.begin; i < rows.end; i += BATCH) {
    const size_t count = bk_min(BATCH, rows.end - i);
    real *y = (real *)block + i * width;
    for (size_t r = 0; r < count; r++) {
      for (size_t j = 0; j < width; j++) columns[j * BATCH + r] = y[r * width + j];
    }
    for (size_t j = 0; j < width; j++) {
      vector sum[VECTORS];
      UNROLL for (int v = 0; v < VECTORS; v++) sum[v] = AT(columns + j * BATCH + v * LANES);
      for (size_t k = 0; k < j; k++) {
        const real factor = (real)t[k * t_stride + j];
        UNROLL for (int v = 0; v < VECTORS; v++) sum[v] -= factor * AT(columns + k * BATCH + v * LANES);
      }
      const real inverse = (real)(1 / t[j * t_stride + j]);
      UNROLL for (int v = 0; v < VECTORS; v++) AT(columns + j * BATCH + v * LANES) = inverse * sum[v];
    }
    for (size_t r = 0; r < count; r++) {
      for (size_t j = 0; j < width; j++) y[r * width + j] = columns[j * BATCH + r];
    }
  }
  bk_free(columns);
  return BK_OK;
}
