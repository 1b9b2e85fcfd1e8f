/*
 * A pass of a real matrix whose rows come in threes with the same columns, as the unknowns of a node in a solid do. Each
 * row of the block is loaded once for all three. The sums are the same to the bit as when the rows go one by one. Included
 * by strip.h, with its macros.
 */

typedef struct {
  size_t begin, length;
  V even[SOLVE_VECTORS], odd[SOLVE_VECTORS];
} NAME(node_row);

/* The entry that comes after so many others, in the order of the pass. */
INLINE size_t NAME(entry)(const NAME(node_row) *r, size_t done, const pass_kind kind) {
  return r->begin + (kind == BACKWARD ? r->length - 1 - done : done);
}

INLINE bool NAME(add_entry)(const pass *p, size_t k, V *sums, const pass_kind kind, const int count, size_t last) {
  const size_t j = (uint32_t)p->a.indices[k];
  if (UNLIKELY(j >= p->a.columns)) return false;
  NAME(add_row)(p->source + j * p->stride, (const real *)p->a.values + k, sums, NULL, count, false, kind != PRODUCT, last);
  return true;
}

/* Takes the entries after the first `done`, and stores row i. */
INLINE bool NAME(close_row)(const pass *p, NAME(node_row) *r, size_t i, size_t done, const pass_kind kind,
                            const int count, size_t last) {
#define GATHER(at, sums) NAME(add_entry)(p, NAME(entry)(r, at, kind), sums, kind, count, last)
  for (; splits_node(kind, count) && done + (kind == PRODUCT ? 2 : 3) <= r->length; done += 2) {
    if (!GATHER(done, r->even) || !GATHER(done + 1, r->odd)) return false;
  }
  if (splits_node(kind, count)) {
    UNROLL for (int v = 0; v < count; v++) r->even[v] += r->odd[v];
  }
  for (; done < r->length; done++) {
    if (!GATHER(done, r->even)) return false;
  }
#undef GATHER
  const real *inverse = kind == BACKWARD ? p->inverse + i : NULL;
  NAME(store_row)(p->target + i * p->stride, inverse, r->even, NULL, count, false, kind == BACKWARD, last);
  return true;
}

/* Takes the entry that comes after so many others in all rows of a node, into their odd sums or their even ones. */
INLINE bool NAME(share_entry)(const pass *p, NAME(node_row) *rows, size_t done, const bool odd, const pass_kind kind,
                              const int count, size_t last) {
  const size_t j = (uint32_t)p->a.indices[NAME(entry)(rows, done, kind)];
  if (UNLIKELY(j >= p->a.columns)) return false;
  UNROLL for (size_t n = 0; n < NODE; n++) {
    const real *value = (const real *)p->a.values + NAME(entry)(rows + n, done, kind);
    NAME(add_row)(p->source + j * p->stride, value, odd ? rows[n].odd : rows[n].even, NULL, count, false, kind != PRODUCT, last);
  }
  return true;
}

/* The node that starts at row `first`, in the order of the pass. Its rows begin with the same `shared` entries. */
INLINE bool NAME(node)(const pass *p, size_t first, size_t shared, const pass_kind kind, const int count) {
  const size_t last = count == 1 ? 0 : p->width - STRIP_LANES;
  NAME(node_row) rows[NODE];
  UNROLL for (size_t n = 0; n < NODE; n++) {
    const size_t i = kind == BACKWARD ? first - n : first + n;
    const size_t begin = (uint32_t)p->a.pointers[i], end = (uint32_t)p->a.pointers[i + 1];
    if (UNLIKELY(end > p->a.entries || end <= begin + (uint64_t)shared)) return false;
    rows[n].begin = begin, rows[n].length = end - begin;
    UNROLL for (int v = 0; v < count; v++) {
      rows[n].even[v] = kind == PRODUCT ? (V){0} : *(const V *)(p->start + i * p->stride + PLACE(v, count, last));
      rows[n].odd[v] = (V){0};
    }
  }
  /* The entries of the next node but one are asked for along the way. */
  const size_t span = NODE * rows[0].length, lowest = rows[kind == BACKWARD ? NODE - 1 : 0].begin;
  size_t ahead = kind == BACKWARD ? lowest - 2 * span : lowest + 2 * span;
  /* Where the registers cannot hold both kinds of sums, the odd entries wait for a loop of their own. */
  const bool splits = splits_node(kind, count), in_turn = splits && 2 * NODE * count > SPARE_REGISTERS;
  for (size_t done = 0; done < shared; done += 2, ahead += 2 * NODE) {
    bk_fetch(p->a.indices, ahead * sizeof *p->a.indices);
    bk_fetch(p->a.values, ahead * sizeof(real));
    if (!NAME(share_entry)(p, rows, done, false, kind, count, last)) return false;
    if (!in_turn && !NAME(share_entry)(p, rows, done + 1, splits, kind, count, last)) return false;
  }
  for (size_t done = 1; in_turn && done < shared; done += 2) {
    if (!NAME(share_entry)(p, rows, done, true, kind, count, last)) return false;
  }
  UNROLL for (size_t n = 0; n < NODE; n++) {
    if (!NAME(close_row)(p, rows + n, kind == BACKWARD ? first - n : first + n, shared, kind, count, last)) return false;
  }
  return true;
}

INLINE bool NAME(nodes)(const pass *given, const pass_kind kind, const int count) {
  const pass local = *given, *p = &local;
  pass alone = local;
  for (size_t done = 0, height = p->rows.end - p->rows.begin; done < height;) {
    const size_t i = kind == BACKWARD ? p->rows.end - 1 - done : p->rows.begin + done;
    const size_t shared = done + NODE <= height ? shared_entries(p, i, kind == BACKWARD) : 0;
    alone.rows = (bk_range){i, i + 1};
    if (!(shared > 0 ? NAME(node)(p, i, shared, kind, count) : NAME(run_strip)(&alone))) return false;
    done += shared > 0 ? NODE : 1;
  }
  return true;
}

INLINE bool NAME(nodes_of_kind)(const pass *p, const int count) {
  switch (p->kind) {
    case PRODUCT: return NAME(nodes)(p, PRODUCT, count);
    case FORWARD: return NAME(nodes)(p, FORWARD, count);
    default: return NAME(nodes)(p, BACKWARD, count);
  }
}

static bool NAME(run_nodes)(const pass *p) {
  const size_t count = (p->width + STRIP_LANES - 1) / STRIP_LANES;
#if STRIP_LANES == LANES
  if (count == 4) return NAME(nodes_of_kind)(p, 4);
  if (count == 3) return NAME(nodes_of_kind)(p, 3);
#endif
#if STRIP_LANES > 1
  if (count == 2) return NAME(nodes_of_kind)(p, 2);
#endif
  return count == 1 ? NAME(nodes_of_kind)(p, 1) : NAME(run_strip)(p);
}
