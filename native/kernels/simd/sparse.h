/* Sparse products, triangular solves, Gauss-Seidel sweeps and row scaling. */
#pragma once

#include "pass.h"
#include "tally.h"

/* The bytes of a block that stays in the cache. */
enum { CACHED_BLOCK = 2 << 20 };

/*
 * Whether these rows read a large block all over, as those of a network do. In a mesh with a good numbering, nearly
 * every entry leads next to where one of the last few did. But each row of a restriction to a coarser mesh meets
 * several new ones.
 */
static bool leaps_about(const pass *p, bk_range rows) {
  enum { SAMPLES = 16, RECENT = 32, NEXT_TO = 64 };
  const size_t first = (uint32_t)p->a.pointers[rows.begin], end = (uint32_t)p->a.pointers[rows.end];
  if (p->a.is_complex || (uint64_t)p->a.columns * p->stride * sizeof(real) <= CACHED_BLOCK) return false;
  if (end > p->a.entries || end < first + (uint64_t)4 * SAMPLES * RECENT) return false;
  if (p->a.columns / 2 > p->a.rows) return true;
  size_t found = 0;
  for (size_t sample = 0; sample < SAMPLES; sample++) {
    const uint32_t *recent =
        (const uint32_t *)p->a.indices + first + sample * ((end - first) / SAMPLES) + sample * sample % 7;
    bool leaps = true;
    for (size_t k = 0; k < RECENT; k++) leaps &= recent[RECENT] - recent[k] + NEXT_TO > 2 * NEXT_TO;
    found += leaps;
  }
  return found > SAMPLES / 3;
}

#define STRIP_LANES 1
#include "strips.h"
#define STRIP_LANES 2
#include "strips.h"
#if LANES >= 4
#define STRIP_LANES 4
#include "strips.h"
#endif
#if LANES >= 8
#define STRIP_LANES 8
#include "strips.h"
#endif
#if LANES >= 16
#define STRIP_LANES 16
#include "strips.h"
#endif

static bool run_strip(const pass *p, bool by_nodes) {
#if LANES >= 16
  if (p->width >= 16) return by_nodes ? run_nodes16(p) : run_strip16(p);
#endif
#if LANES >= 8
  if (p->width >= 8) return by_nodes ? run_nodes8(p) : run_strip8(p);
#endif
#if LANES >= 4
  if (p->width >= 4) return by_nodes ? run_nodes4(p) : run_strip4(p);
#endif
  if (p->width >= 2) return by_nodes ? run_nodes2(p) : run_strip2(p);
  return by_nodes ? run_nodes1(p) : run_strip1(p);
}

static bool run_relax(const sweep_pass *p, bool by_nodes) {
#if LANES >= 16
  if (p->newer.width >= 16) return by_nodes ? run_relax_nodes16(p) : run_relax16(p);
#endif
#if LANES >= 8
  if (p->newer.width >= 8) return by_nodes ? run_relax_nodes8(p) : run_relax8(p);
#endif
#if LANES >= 4
  if (p->newer.width >= 4) return by_nodes ? run_relax_nodes4(p) : run_relax4(p);
#endif
  if (p->newer.width >= 2) return by_nodes ? run_relax_nodes2(p) : run_relax2(p);
  return by_nodes ? run_relax_nodes1(p) : run_relax1(p);
}

/* The next strip, with so many reals of a row left. The last must hold a whole vector. */
static size_t strip_width(size_t left, size_t widest) {
  return left <= widest ? left : left < widest + LANES ? widest - LANES : widest;
}

/* A block too wide for the registers goes in strips, a few rows at a time, so that those rows stay in the cache. */
static bool run_pass(pass *p, tally *products, bk_range rows) {
  const real *const source = p->source, *const start = p->start;
  real *const target = p->target;
  const size_t widest = (p->a.is_complex || p->kind != PRODUCT ? BK_SOLVE_VECTORS : BK_PRODUCT_VECTORS) * LANES;
  const size_t height = rows.end - rows.begin, stride = p->stride;
  const size_t batch = products ? tally_batch(products, BK_NODE) : stride <= widest ? height : BK_PASS_NODES * BK_NODE;
  const bool by_nodes = p->nodes.length > p->a.rows && p->a.columns >= BK_NODE && !p->a.is_complex;
  p->apart = source == target ? 0 : NO_ROW;
  p->leaps = leaps_about(p, rows);
  for (size_t done = 0; done < height; done += batch) {
    p->rows = next_rows(rows, done, batch, p->kind == BACKWARD);
    for (size_t j = 0; j < stride; j += p->width) {
      p->width = strip_width(stride - j, widest);
      p->source = source + j;
      p->start = start + j;
      p->target = target + j;
      if (!run_strip(p, by_nodes)) return false;
    }
    if (products) add_to_tally(products, source, target, p->rows);
  }
  return true;
}

static bk_status product(const bk_product_job *job, double *sums, bk_range rows) {
  tally products;
  if (!open_tally(&products, sums, job->width)) return BK_NO_MEMORY;
  pass p = {.kind = job->subtract ? FORWARD : PRODUCT, .a = job->a, .nodes = job->nodes, .stride = job->width};
  p.source = job->x;
  p.start = p.target = job->y;
  const bool sound = run_pass(&p, sums ? &products : NULL, rows);
  close_tally(&products);
  return sound ? BK_OK : BK_BAD_INDEX;
}

static bk_status substitute(const bk_substitution *job, bool backward, bk_range rows) {
  const bk_factors *f = job->factors;
  pass p = {.kind = backward ? BACKWARD : FORWARD, .a = backward ? f->upper : f->lower, .inverse = f->inverse};
  p.nodes = job->nodes[backward];
  p.stride = job->width;
  p.source = p.target = job->y;
  p.start = backward ? job->y : job->x;
  return run_pass(&p, NULL, rows) ? BK_OK : BK_BAD_INDEX;
}

static bk_status relax(const bk_relax_job *job, double *sums, bk_range part) {
  const bk_factors *sides = &job->smoother->sides;
  const size_t stride = job->width;
  tally products;
  if (!open_tally(&products, sums, stride)) return BK_NO_MEMORY;
  const bk_node_table *nodes = job->smoother->nodes;
  const size_t rows = sides->lower.rows, widest = BK_SOLVE_VECTORS * LANES, height = part.end - part.begin;
  const bool by_nodes = nodes[0].length > rows && nodes[1].length > rows && rows >= BK_NODE && !sides->lower.is_complex;
  const size_t unit = by_nodes ? BK_NODE : 1;
  const size_t batch = sums ? tally_batch(&products, unit) : stride <= widest ? height : BK_SWEEP_ROWS / unit * unit;
  bool sound = true;
  const bool backward = job->sweep == BK_BACKWARD;
  const pass newer = {.a = backward ? sides->upper : sides->lower,
                      .nodes = nodes[backward],
                      .inverse = sides->inverse,
                      .stride = stride};
  sweep_pass sweeping = {job->sweep, newer, backward ? sides->lower : sides->upper, part, nodes[!backward]};
  pass *const p = &sweeping.newer;
  for (size_t done = 0; done < height && sound; done += batch) {
    p->rows = next_rows(part, done, batch, backward);
    for (size_t j = 0; j < stride && sound; j += p->width) {
      p->width = strip_width(stride - j, widest);
      p->start = (const real *)job->b + j;
      p->before = (const real *)job->spare + j;
      p->target = (real *)job->x + j;
      sound = run_relax(&sweeping, by_nodes);
    }
    if (sums) add_to_tally(&products, job->b, job->x, p->rows);
  }
  close_tally(&products);
  return sound ? BK_OK : BK_BAD_INDEX;
}

static bk_status gather_rows(const bk_gather_job *given, bk_range rows) {
  const bk_gather_job job = *given;
  const size_t width = job.y.width;
  for (size_t i = rows.begin; i < rows.end; i++) {
    const size_t source = (uint32_t)job.order[i];
    if (source >= job.height) return BK_BAD_INDEX;
    const real *from = (const real *)job.x + source * width, scale = (real)job.scales[i];
    real *to = (real *)job.y.data + i * width;
    size_t k = 0;
    for (; k + LANES <= width; k += LANES) AT(to + k) = scale * AT(from + k);
    if (HAS_MASKS && k < width) store_first(to + k, scale * load_first(from + k, width - k), width - k);
    else
      for (; k < width; k++) to[k] = scale * from[k];
  }
  return BK_OK;
}

static void scale_rows(const void *diagonal, bool is_complex, const void *from, void *to, size_t width, bk_range rows) {
  const real *d = diagonal, *x = from;
  real *y = to;
  if (width == 1) {
    for (size_t i = rows.begin; i < rows.end; i++) y[i] = d[i] * x[i];
    return;
  }
  for (size_t i = rows.begin; i < rows.end; i++) {
    const real a = d[is_complex ? 2 * i : i], b = is_complex ? d[2 * i + 1] : 0;
    size_t k = i * width;
    const size_t end = k + width;
    for (; k + LANES <= end; k += LANES) {
      const vector v = AT(x + k);
      AT(y + k) = is_complex ? a * v + b * (SIGNS * SWAP(v)) : a * v;
    }
    for (; k + 2 <= end; k += 2) {
      const vector2 v = *(const vector2 *)(x + k);
      *(vector2 *)(y + k) = is_complex ? a * v + b * (SIGNS_2 * SWAP_2(v)) : a * v;
    }
    if (k < end) y[k] = a * x[k];
  }
}
