/*
 * The serial inner loops, each over a range of rows. The sources under simd/ are compiled once for each instruction
 * set and precision, and each compilation fills one of these tables.
 */
#ifndef BK_LOOPS_H
#define BK_LOOPS_H

#include <stdlib.h>
#include <string.h>

#include "../runtime/fetch.h"
#include "../runtime/memory.h"
#include "kernels.h"
#include "nodes.h"
#include "relax.h"
#include "scalar.h"

typedef struct {
  /* This and `relax` add to `sums`, unless that is NULL. */
  bk_status (*product)(const bk_product_job *job, double *sums, bk_range rows);
  /* Forwards from X to Y, or backwards within Y. */
  bk_status (*substitute)(const bk_substitution *job, bool backward, bk_range rows);
  bk_status (*relax)(const bk_relax_job *job, double *sums, bk_range part);
  bk_status (*gather_rows)(const bk_gather_job *job, bk_range rows);
  void (*scale_rows)(const void *d, bool is_complex, const void *x, void *y, size_t width, bk_range rows);
  /* Adds X^T Y to g. */
  bk_status (*inner)(const bk_block_list *x, const void *y, size_t height, size_t width, double *g, bk_range rows);
  bk_status (*update)(const bk_block_list *x, const double *c, bool add, const bk_block *y, bk_range rows);
  bk_status (*solve_right)(const double *t, void *y, size_t width, bk_range rows);
  /* Adds to the results. The AVX-512 tables have none. */
  bk_status (*fused)(const bk_fused_plan *plan, const double *coefficients, double *results, bk_range rows);
  /* Only the addon's tables for doubles have this. */
  void (*small_product)(const bk_small_product *product);
} bk_loops;

const bk_loops *bk_loops_for(bk_context context);

/* For loops that pad rows of so many reals to whole vectors. The widest vectors serve only where they pad no more. */
static inline bk_context bk_fitting(bk_context context, size_t width) {
  const size_t half = context.single ? 8 : 4;
  if (context.simd == BK_AVX512 && (width + half - 1) / half % 2) context.simd = BK_AVX2;
  return context;
}

/* Whether these are blocks of one real or one complex column. */
static inline bool bk_is_thin(const bk_block_list *x, size_t width) {
  for (size_t j = 0; j < x->count; j++) {
    if (x->widths[j] != width) return false;
  }
  return width <= 2;
}

BK_FETCHES bk_fetch_entry(const bk_csr *a, size_t k) {
  bk_fetch(a->indices, 4 * k);
  bk_fetch(a->values, (a->is_complex ? 16 : 8) * k);
}

/* The entries of row i. False if the row pointers are out of order or out of range. It also asks for later rows. */
static inline bool bk_row_of(const bk_csr *a, size_t i, bk_range *row) {
  *row = (bk_range){(uint32_t)a->pointers[i], (uint32_t)a->pointers[i + 1]};
  bk_fetch_entry(a, row->end + 128);
  return row->begin <= row->end && row->end <= a->entries;
}

/* The first entry of the range whose column is at least j, or the end of the range. */
static inline size_t bk_find_column(const bk_csr *a, bk_range in, size_t j) {
  while (in.begin < in.end) {
    const size_t middle = in.begin + (in.end - in.begin) / 2;
    if ((uint32_t)a->indices[middle] < j) in.begin = middle + 1;
    else in.end = middle;
  }
  return in.begin;
}

/* The entry of a sorted row in column j, or 0. */
static inline bk_scalar bk_entry_in(const bk_csr *a, bk_range row, size_t j) {
  const size_t k = bk_find_column(a, row, j);
  const bk_scalar zero = {0, 0};
  return k < row.end && (uint32_t)a->indices[k] == j ? bk_get((const double *)a->values, k, a->is_complex) : zero;
}

#endif
