#include <string.h>

#include "refactor.h"

bk_status bk_assemble(size_t count, const int32_t *places, const double *values, size_t length, double *sums) {
  memset(sums, 0, length * sizeof *sums);
  for (size_t k = 0; k < count; k++) {
    const size_t place = (uint32_t)places[k];
    if (place >= length) return BK_BAD_INDEX;
    sums[place] += values[k];
  }
  return BK_OK;
}
