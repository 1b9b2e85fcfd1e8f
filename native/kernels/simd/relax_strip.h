/*
 * A sweep of Gauss-Seidel over a strip of a block's columns. Included by strip.h, with its macros, so this file defines
 * run_relax1, run_relax2 and so on up to run_relax16.
 */

/* re + i im -= entry k of a side times its row of the block, from before the sweep if that is outside the part. */
INLINE bool NAME(subtract_entry)(const sweep_pass *p, const bk_csr *side, size_t k, V *re, V *im, const int count,
                                 const bool is_complex, size_t stride, size_t last) {
  const size_t j = (uint32_t)side->indices[k];
  const real *from = p->x, *values = side->values;
  if (UNLIKELY(j - p->part.begin >= p->part.end - p->part.begin)) {
    if (j >= side->rows) return false;
    from = p->before;
  }
  NAME(add_row)(from + j * stride, values + (is_complex ? 2 * k : k), re, im, count, is_complex, true, last);
  return true;
}

/* The same for row i. In a long one, every other entry gathers apart, so that no sum waits on its own additions. */
INLINE bool NAME(subtract_side)(const sweep_pass *p, const bk_csr *side, size_t i, const bool downwards, V *re, V *im,
                                const int count, const bool is_complex, size_t stride, size_t last) {
  const size_t begin = (uint32_t)side->pointers[i], end = (uint32_t)side->pointers[i + 1];
  if (UNLIKELY(end > side->entries || begin > end)) return false;
  fetch_entries(side->indices, side->values, begin, p->sweep == BK_BACKWARD, is_complex);
  size_t step = 0;
  if (!is_complex && count <= 2 && end - begin > 6) {
    V odd[2] = {(V){0}, (V){0}};
    for (; step + 3 <= end - begin; step += 2) {
      const size_t k = downwards ? end - 1 - step : begin + step;
      if (!NAME(subtract_entry)(p, side, k, re, im, count, false, stride, last) ||
          !NAME(subtract_entry)(p, side, downwards ? k - 1 : k + 1, odd, im, count, false, stride, last))
        return false;
    }
    UNROLL for (int v = 0; v < count && v < 2; v++) re[v] += odd[v];
  }
  for (; step < end - begin; step++) {
    const size_t k = downwards ? end - 1 - step : begin + step;
    if (!NAME(subtract_entry)(p, side, k, re, im, count, is_complex, stride, last)) return false;
  }
  return true;
}

INLINE bool NAME(relax_strip)(const sweep_pass *shared, const bk_sweep sweep, const int count, const bool is_complex) {
  const sweep_pass local = *shared, *p = &local;
  const size_t stride = STRIP_LANES == 1 ? 1 : p->stride, last = STRIP_LANES == 1 ? 0 : p->width - STRIP_LANES;
  const bool backward = sweep == BK_BACKWARD;
  const bk_csr *older = backward ? &p->sides.lower : &p->sides.upper,
               *newer = backward ? &p->sides.upper : &p->sides.lower;
  for (size_t step = p->rows.begin; step < p->rows.end; step++) {
    const size_t i = backward ? p->rows.end - 1 - (step - p->rows.begin) : step;
    if (count * STRIP_LANES * sizeof(real) >= 32) {
      UNROLL for (size_t at = i * stride, k = 0; k < (size_t)count * STRIP_LANES; k += 64 / sizeof(real)) {
        if (backward) fetch_back(p->b + at + k), fetch_back(p->x + at + k);
        else fetch(p->b + at + k), fetch(p->x + at + k);
      }
    }
    V re[4], im[4];
    UNROLL for (int v = 0; v < count; v++) re[v] = *(const V *)(p->b + i * stride + PLACE(v, count, last)),
                                           im[v] = (V){0};
    if (sweep != BK_FROM_ZERO && !NAME(subtract_side)(p, older, i, false, re, im, count, is_complex, stride, last))
      return false;
    /* The entry nearest the diagonal waits on the previous row, so it goes last. */
    if (!NAME(subtract_side)(p, newer, i, backward, re, im, count, is_complex, stride, last)) return false;
    const real *inverse = (const real *)p->sides.inverse + (is_complex ? 2 * i : i);
    NAME(store_row)(p->x + i * stride, inverse, re, im, count, is_complex, true, last);
  }
  return true;
}

INLINE bool NAME(relax_of_kind)(const sweep_pass *p, const int count, const bool is_complex) {
  switch (p->sweep) {
    case BK_FROM_ZERO: return NAME(relax_strip)(p, BK_FROM_ZERO, count, is_complex);
    case BK_FORWARD: return NAME(relax_strip)(p, BK_FORWARD, count, is_complex);
    default: return NAME(relax_strip)(p, BK_BACKWARD, count, is_complex);
  }
}

INLINE bool NAME(relax_of_field)(const sweep_pass *p, const int count) {
#if STRIP_LANES > 1
  if (p->sides.lower.is_complex) return NAME(relax_of_kind)(p, count, true);
#endif
  return NAME(relax_of_kind)(p, count, false);
}

static bool NAME(run_relax)(const sweep_pass *p) {
  const size_t count = (p->width + STRIP_LANES - 1) / STRIP_LANES;
#if STRIP_LANES == LANES
  if (count == 4) return NAME(relax_of_field)(p, 4);
  if (count == 3) return NAME(relax_of_field)(p, 3);
#endif
#if STRIP_LANES > 1
  if (count == 2) return NAME(relax_of_field)(p, 2);
#endif
  return count == 1 && NAME(relax_of_field)(p, 1);
}
