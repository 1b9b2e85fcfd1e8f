#include "samples.h"

#include "loops.h"
#include "scalar.h"

/* No more of a row is read. */
enum { MOST_SUMMED = 500, MOST_COMPARED = 600 };

typedef struct {
  bk_scalar sum;
  double sizes, diagonal;
} row_sums;

static void add_term(row_sums *to, bk_scalar z, double weight, bool on_diagonal) {
  const double size = weight * bk_modulus(z);
  to->sum.re += weight * z.re;
  to->sum.im += weight * z.im;
  to->sizes += size;
  if (on_diagonal) to->diagonal = size;
}

bk_status bk_row_defects(const bk_csr *a, size_t width, bk_sample rows, double defects[3]) {
  defects[0] = defects[1] = defects[2] = 0;
  for (size_t s = 0; s < rows.count; s++) {
    const size_t i = (uint32_t)rows.items[s];
    bk_range row, other;
    if (i >= a->rows || !bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    row_sums plain = {{0, 0}, 0, 0}, scaled = plain;
    for (size_t k = row.begin; k < bk_min(row.end, row.begin + MOST_SUMMED); k++) {
      const size_t j = (uint32_t)a->indices[k];
      if (j >= a->rows || !bk_row_of(a, j, &other)) return BK_BAD_INDEX;
      if (j % width != i % width) continue;
      const bk_scalar z = bk_get(a->values, k, a->is_complex);
      add_term(&plain, z, 1, j == i);
      add_term(&scaled, z, 1 / sqrt(bk_modulus(bk_entry_in(a, other, j))), j == i);
    }
    if (plain.sizes > 0) {
      defects[0] += bk_modulus(plain.sum) / plain.sizes;
      defects[1] += bk_larger(2 * plain.diagonal - plain.sizes, 0) / plain.sizes;
    }
    if (scaled.sizes > 0) defects[2] += bk_modulus(scaled.sum) / scaled.sizes;
  }
  for (size_t k = 0; k < 3; k++) defects[k] /= (double)rows.count;
  return BK_OK;
}

static inline size_t node_at(const bk_csr *a, bk_node_layout nodes, size_t k) {
  return (size_t)(((uint64_t)nodes.first + (uint32_t)a->indices[k]) / nodes.size);
}

/* Walks along all rows of a node at once, a node at a time. The rows are used up. */
static bool reach_alike(const bk_csr *a, bk_node_layout nodes, bk_range *rows, size_t count) {
  size_t all = 0, reached = 0;
  for (;; all++) {
    size_t next = SIZE_MAX, left = 0;
    for (const bk_range *row = rows; row < rows + count; row++) {
      if (row->begin < row->end) next = bk_min(next, node_at(a, nodes, row->begin));
    }
    for (bk_range *row = rows; row < rows + count; row++) {
      const size_t begin = row->begin;
      while (row->begin < row->end && node_at(a, nodes, row->begin) == next) row->begin++;
      left += row->begin > begin;
    }
    if (left == 0) return count >= 2 && (double)reached >= 0.9 * (double)all * (double)count;
    reached += left;
  }
}

bk_status bk_count_unlike(const bk_csr *a, bk_node_layout nodes, bk_sample sample, size_t *unlike) {
  bk_assert(nodes.size >= 1 && nodes.size <= BK_MOST_NODE_ROWS);
  *unlike = 0;
  for (size_t s = 0; s < sample.count; s++) {
    const size_t first = (uint32_t)sample.items[s];
    if (first >= a->rows || nodes.size > a->rows - first) return BK_BAD_INDEX;
    bk_range rows[BK_MOST_NODE_ROWS];
    size_t count = 0;
    for (size_t i = first; i < first + nodes.size; i++) {
      bk_range *row = rows + count;
      if (!bk_row_of(a, i, row)) return BK_BAD_INDEX;
      row->end = bk_min(row->end, row->begin + MOST_COMPARED);
      /* A row that stays within one node is an unknown that is held. */
      count += row->begin < row->end && node_at(a, nodes, row->begin) != node_at(a, nodes, row->end - 1);
    }
    *unlike += !reach_alike(a, nodes, rows, count);
  }
  return BK_OK;
}
