/* A square matrix taken apart at its diagonal. */
#include "loops.h"
#include "scalar.h"

bk_status bk_split(const bk_csr *a, const bk_factors *f) {
  const bk_csr *sides[] = {&f->lower, &f->upper};
  size_t counts[] = {0, 0};
  for (size_t i = 0; i <= a->rows; i++) {
    for (int side = 0; side < 2; side++) ((int32_t *)sides[side]->pointers)[i] = (int32_t)counts[side];
    bk_range row;
    if (i == a->rows) break;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    bk_set(f->inverse, i, (bk_scalar){0, 0}, a->is_complex);
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k], side = j > i;
      const bk_scalar z = bk_get(a->values, k, a->is_complex);
      if (j == i) bk_set(f->inverse, i, z, a->is_complex);
      else if (j >= a->rows || counts[side] == sides[side]->entries) return BK_BAD_INDEX;
      else {
        ((int32_t *)sides[side]->indices)[counts[side]] = (int32_t)j;
        bk_set(sides[side]->values, counts[side]++, z, a->is_complex);
      }
    }
  }
  return BK_OK;
}
