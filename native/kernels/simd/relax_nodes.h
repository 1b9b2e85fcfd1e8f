/* A sweep of Gauss-Seidel that takes the three rows of a node together. They are still relaxed one after another. */
#ifndef BK_RELAX_NODES_H
#define BK_RELAX_NODES_H

#include "node_strip.h"
#include "relax_strip.h"

/* A backward walk meets the rows of a node from the last. */
INLINE bool NAME(enter_side)(node *at, const pass *side, size_t lowest, const bool backward) {
  const size_t first = backward ? lowest + BK_NODE - 1 : lowest, place = (uint32_t)side->nodes.table[first];
  return place > 0 && enter_node(at, side, first, place, backward);
}

/* What row n of the walk has beyond the entries that all share. */
INLINE bool NAME(take_own)(const pass *side, const node *at, size_t n, V (*sums)[BK_SOLVE_VECTORS], const gathering how,
                           size_t last) {
  for (size_t done = at->shared; done < at->lengths[n]; done++) {
    if (!NAME(take_listed)(side, at, done, sums, n, n + 1, how, last)) return false;
  }
  return true;
}

/* Each side is walked towards the diagonal. Returns 0 if these rows are no node, and -1 if an index is out of range. */
INLINE int NAME(relax_node)(const pass *newer, const pass *older, size_t lowest, const bk_sweep sweep, const int count,
                            const bool in_parts) {
  const bool backward = sweep == BK_BACKWARD, splits = takes_pairs(FORWARD, count);
  const gathering how = {count, false, true, backward, false, in_parts && backward};
  const gathering other = {count, false, true, !backward, false, in_parts && !backward};
  const size_t stride = STRIP_LANES == 1 ? 1 : newer->stride, last = count == 1 ? 0 : newer->width - STRIP_LANES;
  node at, behind;
  if (!NAME(enter_side)(&at, newer, lowest, backward)) return 0;
  if (sweep != BK_FROM_ZERO && !NAME(enter_side)(&behind, older, lowest, !backward)) return 0;
  NAME(node_sums) sums;
  UNROLL for (size_t n = 0; n < BK_NODE; n++) {
    const size_t i = lowest + (backward != (sweep != BK_FROM_ZERO) ? BK_NODE - 1 - n : n);
    UNROLL for (int v = 0; v < count; v++) {
      sums[0][n][v] = *(const V *)(newer->start + i * stride + PLACE(v, count, last));
      sums[1][n][v] = (V){0};
    }
  }
  if (sweep != BK_FROM_ZERO) {
    if (!NAME(take_shared)(older, &behind, sums, splits, other, last)) return -1;
    UNROLL for (size_t n = 0; n < BK_NODE; n++) {
      if (!NAME(take_own)(older, &behind, n, sums[0], other, last)) return -1;
    }
    /* The other walk has the rows the other way round. */
    UNROLL for (int v = 0; v < count; v++) {
      UNROLL for (size_t k = 0; k < 2; k++) {
        const V first = sums[k][0][v];
        sums[k][0][v] = sums[k][BK_NODE - 1][v];
        sums[k][BK_NODE - 1][v] = first;
      }
    }
  }
  if (!NAME(take_shared)(newer, &at, sums, splits, how, last)) return -1;
  UNROLL for (size_t n = 0; n < BK_NODE; n++) {
    UNROLL for (int v = 0; v < count; v++) sums[0][n][v] += sums[1][n][v];
    if (!NAME(take_own)(newer, &at, n, sums[0], how, last)) return -1;
    const size_t i = lowest + (backward ? BK_NODE - 1 - n : n);
    NAME(store_row)(newer->target + i * stride, newer->inverse + i, sums[0][n], NULL, count, false, true, last);
  }
  return 1;
}

INLINE bool NAME(relax_nodes)(const sweep_pass *given, const bk_sweep sweep, const int count, const bool in_parts) {
  const bool backward = sweep == BK_BACKWARD;
  pass newer = given->newer;
  newer.source = newer.target;
  newer.part = given->part;
  pass older = newer;
  older.a = given->older;
  older.nodes = given->older_nodes;
  sweep_pass between = *given;
  const bk_range rows = newer.rows;
  for (size_t done = 0, height = rows.end - rows.begin; done < height;) {
    const size_t lowest = backward ? rows.end - done - BK_NODE : rows.begin + done;
    const int taken = done + BK_NODE <= height ? NAME(relax_node)(&newer, &older, lowest, sweep, count, in_parts) : 0;
    if (taken < 0) return false;
    size_t others = taken ? 0 : 1;
    while (!taken && done + others < height && place_of_node(&newer, done + others, backward) == 0) others++;
    between.newer.rows = next_rows(rows, done, others, backward);
    if (others > 0 && !NAME(run_relax)(&between)) return false;
    done += taken ? BK_NODE : others;
  }
  return true;
}

/* A sweep from zero reads no other part, and a forward one from a given X is for coarse levels. */
INLINE bool NAME(relax_nodes_of_kind)(const sweep_pass *p, const int count) {
  if (p->sweep == BK_FROM_ZERO) return NAME(relax_nodes)(p, BK_FROM_ZERO, count, false);
  if (p->sweep == BK_FORWARD) return NAME(relax_nodes)(p, BK_FORWARD, count, true);
  const bool is_alone = p->part.end - p->part.begin == p->older.rows;
  return is_alone ? NAME(relax_nodes)(p, BK_BACKWARD, count, false) : NAME(relax_nodes)(p, BK_BACKWARD, count, true);
}

static bool NAME(run_relax_nodes)(const sweep_pass *p) {
  const size_t count = (p->newer.width + STRIP_LANES - 1) / STRIP_LANES;
#if STRIP_LANES > 1
  if (count == 2) return NAME(relax_nodes_of_kind)(p, 2);
#endif
  return count == 1 ? NAME(relax_nodes_of_kind)(p, 1) : NAME(run_relax)(p);
}

#endif
