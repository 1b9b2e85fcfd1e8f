#include "arrange.h"

#include "../kernels/loops.h"
#include "../kernels/scalar.h"

static bool repeats(const bk_csr *a, size_t i, bk_range before, bk_range row) {
  const size_t length = row.end - row.begin;
  if (length != before.end - before.begin || length < 2) return false;
  if (a->indices[row.begin] != a->indices[before.begin]) return false;
  int32_t apart = 0;
  for (size_t k = 0; k < length; k++) apart |= a->indices[row.begin + k] ^ a->indices[before.begin + k];
  if (apart) return false;
  const size_t k = bk_find_column(a, row, i - 1);
  return k + 1 < row.end && (uint32_t)a->indices[k] == i - 1 && (uint32_t)a->indices[k + 1] == i;
}

bk_status bk_group_rows(const bk_pattern *pattern, bool merges, bk_grouping *found) {
  const bk_csr a = {pattern->rows, pattern->rows, pattern->entries, false, pattern->pointers, pattern->indices, NULL};
  bk_range before = {0, 0}, row = before;
  size_t size = 0;
  for (size_t i = 0, first = 0; i < a.rows; i++, before = row) {
    if (merges && !bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    if (!merges || !repeats(&a, i, before, row)) {
      first = i;
      size++;
    }
    found->vertices[i] = (int32_t)size - 1;
    found->weights[size - 1] = (int32_t)(i + 1 - first);
  }
  found->size = size;
  return BK_OK;
}

bk_status bk_regroup(const int32_t *groups, size_t count, const bk_grouping *g) {
  memset(g->weights, 0, g->size * sizeof *g->weights);
  for (size_t i = 0; i < g->rows; i++) {
    const size_t v = (uint32_t)g->vertices[i], group = v < count ? (uint32_t)groups[v] : g->size;
    if (group >= g->size) return BK_BAD_INDEX;
    g->vertices[i] = (int32_t)group;
    ((uint32_t *)g->weights)[group]++;
  }
  return BK_OK;
}

bk_status bk_scatter(size_t count, const int32_t *values, const int32_t *places, int32_t *to) {
  for (size_t i = 0; i < count; i++) {
    const size_t place = places ? (uint32_t)places[i] : i;
    if (place >= count) return BK_BAD_INDEX;
    to[place] = values ? values[i] : (int32_t)i;
  }
  return BK_OK;
}

/* Each entry is written, and kept only if it is wanted, which no processor could guess. */
static bk_status select_rows(const bk_csr a, const bk_selection s, const int32_t *sources) {
  size_t at = 0;
  s.pointers[0] = 0;
  for (size_t place = 0; place < a.rows; place++) {
    const size_t i = sources ? (uint32_t)sources[place] : place;
    bk_range row;
    if (i >= a.rows || !bk_row_of(&a, i, &row) || row.end - row.begin > a.entries - at) return BK_BAD_INDEX;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.rows) return BK_BAD_INDEX;
      bk_scalar z = bk_get(a.values, k, a.is_complex);
      if (sources) z = (bk_scalar){z.re * s.scales[0][i] * s.scales[1][j], z.im * s.scales[0][i] * s.scales[1][j]};
      s.indices[at] = sources ? s.places[1][j] : (int32_t)j;
      bk_set(s.values, at, z, a.is_complex);
      at += (s.blocks[0][i] == s.blocks[1][j]) == s.within;
    }
    s.pointers[place + 1] = (int32_t)at;
  }
  return BK_OK;
}

bk_status bk_select_entries(const bk_csr *a, const bk_selection *s) {
  if (!s->places[0]) return select_rows(*a, *s, NULL);
  int32_t *sources = bk_scratch(a->rows, sizeof *sources);
  if (!sources) return BK_NO_MEMORY;
  bk_status status = bk_scatter(a->rows, NULL, s->places[0], sources);
  if (status == BK_OK) status = select_rows(*a, *s, sources);
  bk_free(sources);
  return status;
}

bk_status bk_shrink_rows(const bk_csr *a, size_t longest, bool alike, double *const scales[2]) {
  for (size_t i = 0; i < a->rows; i++) {
    bk_range row;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    if (row.end - row.begin <= longest) continue;
    double sum = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k];
      if (j >= a->rows) return BK_BAD_INDEX;
      sum += bk_size_at(a, k) * scales[0][i] * scales[1][j];
    }
    if (sum > 2) scales[0][i] /= bk_nearest_power_of_two(sum);
    if (alike) scales[1][i] = scales[0][i];
  }
  return BK_OK;
}
