/* The sets of rows that strong entries hold together, and what joins them to each other and to the ground. */
#include "../runtime/memory.h"
#include "loops.h"
#include "regions.h"
#include "scalar.h"

#define STRONG 1e-3
enum { BAND_BITS = 7 };

BK_INLINE double modulus_at(const bk_csr *a, size_t k, const bool is_complex) {
  const bk_scalar z = bk_get(a->values, k, is_complex);
  return is_complex && z.im != 0 ? bk_modulus(z) : fabs(z.re);
}

BK_INLINE uint32_t root_of(uint32_t *parents, uint32_t node) {
  while (parents[node] != node) node = parents[node] = parents[parents[node]];
  return node;
}

/* A root is the first row of its cluster, so every parent comes before its child. */
BK_INLINE bk_status join_rows(const bk_csr a, const double *sizes, int32_t top, size_t longest, uint32_t *parents,
                              const bool is_complex) {
  for (uint32_t i = 0; i < a.rows; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    if (row.end - row.begin > longest) continue;
    const int32_t band = (top - bk_exponent_of(sizes[i])) / BAND_BITS;
    uint32_t own = root_of(parents, i);
    for (size_t k = row.begin; k < row.end; k++) {
      const uint32_t j = (uint32_t)a.indices[k];
      if (j >= a.columns) return BK_BAD_INDEX;
      if (j >= a.rows || parents[j] == own) continue;
      const bk_scalar z = bk_get(a.values, k, is_complex);
      const double size = fabs(z.re) + fabs(z.im);
      if (!(size > STRONG * sizes[i] && size > STRONG * sizes[j])) continue;
      if ((top - bk_exponent_of(sizes[j])) / BAND_BITS != band) continue;
      const uint32_t other = root_of(parents, j);
      if (other < own) parents[own] = other;
      own = other < own ? other : own;
      parents[other] = own;
      parents[j] = own;
    }
  }
  return BK_OK;
}

bk_status bk_find_clusters(const bk_csr *a, const double *sizes, double largest, size_t longest, int32_t *labels,
                           size_t *clusters) {
  uint32_t *parents = bk_allocate(a->rows, sizeof *parents);
  if (!parents) return BK_NO_MEMORY;
  for (uint32_t i = 0; i < a->rows; i++) parents[i] = i;
  const int32_t top = bk_exponent_of(largest);
  const bk_status status = a->is_complex ? join_rows(*a, sizes, top, longest, parents, true)
                                         : join_rows(*a, sizes, top, longest, parents, false);
  int32_t count = 0;
  for (uint32_t i = 0; i < a->rows; i++) labels[i] = parents[i] == i ? count++ : labels[parents[i]];
  *clusters = (size_t)count;
  bk_free(parents);
  return status;
}

/* Entries between the same clusters share a link, until another pair takes its place in a small table. */
enum { LINK_BITS = 8 };

typedef struct {
  int32_t from, to;
  double sum, largest;
} open_link;

static void close_link(bk_cluster_sums *job, const open_link *link) {
  if (link->sum == 0 || job->needed++ >= job->room) return;
  double *to = job->links + (job->needed - 1) * BK_LINK_FIELDS;
  to[BK_LINK_FROM] = link->from;
  to[BK_LINK_TO] = link->to;
  to[BK_LINK_SUM] = link->sum;
  to[BK_LINK_LARGEST] = link->largest;
}

BK_INLINE bk_status sum_rows(const bk_csr a, bk_cluster_sums *job, const bool is_complex) {
  const int32_t *const labels = job->labels;
  /* With one cluster and no other columns, no entry can be a link. */
  const bool linked = job->clusters > 1 || a.columns > a.rows;
  open_link links[1 << LINK_BITS] = {{0, 0, 0, 0}};
  for (size_t i = 0; i < a.rows; i++) {
    bk_range row;
    const int32_t label = labels[i];
    const size_t cluster = (size_t)(uint32_t)label - job->first;
    if (!bk_row_of(&a, i, &row) || cluster >= job->clusters) return BK_BAD_INDEX;
    const size_t length = row.end - row.begin;
    bk_scalar sum = {0, 0};
    double volume = 0, diagonal = 0, imaginary = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.columns) return BK_BAD_INDEX;
      const bk_scalar z = bk_get(a.values, k, is_complex);
      const double size = modulus_at(&a, k, is_complex);
      sum.re += z.re;
      volume += size;
      diagonal = j == i ? size : diagonal;
      if (is_complex) {
        sum.im += z.im;
        imaginary += fabs(z.im);
      }
      if (!linked || labels[j] == label || size == 0) continue;
      open_link *link =
          links + (((uint32_t)label * 0x85ebca6bu + (uint32_t)labels[j]) * 0x9e3779b1u >> (32 - LINK_BITS));
      if (link->from != label || link->to != labels[j]) {
        close_link(job, link);
        *link = (open_link){label, labels[j], 0, 0};
      }
      link->sum += size;
      if (length <= job->longest) link->largest = bk_larger(size, link->largest);
    }
    double *to = job->sums + cluster * BK_CLUSTER_FIELDS;
    const double ground = fabs(sum.re) + fabs(sum.im);
    to[BK_CLUSTER_ROWS]++;
    to[BK_CLUSTER_VOLUME] += volume;
    to[BK_CLUSTER_MARGIN] += 2 * diagonal - volume;
    to[BK_CLUSTER_SHORT] += diagonal < 0.495 * volume;
    to[BK_CLUSTER_BALANCED] += ground <= STRONG * volume;
    if (imaginary > to[BK_CLUSTER_IMAGINARY] * volume) to[BK_CLUSTER_IMAGINARY] = imaginary / volume;
    /* A sum that is only rounding counts as zero, by the rule of facts.c. */
    if (ground <= 1e-15 * volume * (length > 16 ? sqrt((double)length) : 4)) continue;
    to[BK_CLUSTER_RE] += sum.re;
    to[BK_CLUSTER_IM] += sum.im;
    to[BK_CLUSTER_GROUND] += is_complex ? bk_modulus(sum) : ground;
  }
  for (size_t k = 0; k < 1 << LINK_BITS; k++) close_link(job, links + k);
  return BK_OK;
}

bk_status bk_sum_clusters(const bk_csr *a, bk_cluster_sums *job) {
  memset(job->sums, 0, job->clusters * BK_CLUSTER_FIELDS * sizeof(double));
  job->needed = 0;
  return a->is_complex ? sum_rows(*a, job, true) : sum_rows(*a, job, false);
}
