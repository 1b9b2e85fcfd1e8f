/*
 * The course of a selected inversion, from the roots down. A front's part of the inverse gives each child the block
 * that lies below and beside its pivots, and is then dropped. So no more is held than the factorisation held.
 */
#include "../runtime/memory.h"
#include "front.h"

/* The multiplications between two questions to the watch. */
#define SLICE 1e8
#define NONE UINT32_MAX

typedef struct {
  size_t first, pivots, below;
  const int32_t *lists[2]; /* the rows below its pivots, and the columns */
  uint32_t parent, child, sibling;
  double *squares; /* from the time that its parent is done */
} node;

/* An entry of the inverse, by its places in square 0, and where its value goes. */
typedef struct {
  uint32_t row, column, at;
} request;

typedef struct {
  const bk_frontal_factors *factors;
  const bk_front_loops *loops;
  size_t parts; /* the reals of a number */
  node *nodes;
  uint32_t *owners; /* the front of each place */
  request *requests;
  uint32_t *request_ends; /* for each front */
  double *values, whole_work;
} inversion;

typedef struct {
  _Alignas(64) bk_context context;
  bk_watch watch;
  uint32_t *positions; /* in the front at hand, for each row and then each column; then room for a child's */
  double work;
  bk_range left; /* of the branch that it is on */
} inverter;

static double work_in(const node *v) {
  const double order = (double)(v->pivots + v->below);
  return 2 * bk_work_of((double)v->pivots, (double)v->below) + 15 * order * order + 3000;
}

static bool read_nodes(inversion *all) {
  const bk_frontal_factors *f = all->factors;
  const size_t triangles = bk_triangles(f->form);
  uint64_t row = 0, index = 0;
  for (size_t k = 0; k < f->count; k++) {
    const int32_t *record = f->fronts + BK_RECORD * k;
    const uint64_t pivots = (uint32_t)record[BK_PIVOTS], below = (uint32_t)record[BK_HEIGHT];
    const uint64_t at = (uint32_t)record[BK_FIRST_VALUE], home = (uint32_t)record[BK_HOME];
    if (row + pivots + below > f->rows || index + triangles * below > f->index_room) return false;
    if (home % 2 || home / 2 >= f->segment_count) return false;
    if (at + bk_values_of(f->form, pivots, below) > f->segments[home / 2].room) return false;
    const int32_t *rows = f->indices + index, *columns = rows + (triangles - 1) * below;
    all->nodes[k] = (node){(size_t)row, (size_t)pivots, (size_t)below, {rows, columns}, NONE, NONE, NONE, NULL};
    all->whole_work += work_in(all->nodes + k);
    for (const uint64_t end = row + pivots; row < end; row++) all->owners[row] = (uint32_t)k;
    index += triangles * below;
  }
  return row == f->rows;
}

/* The parent is the first front to eliminate one of the lines below. With delayed pivots, that may skip some. */
static bool link_nodes(inversion *all) {
  for (size_t k = 0; k < all->factors->count; k++) {
    node *v = all->nodes + k;
    if (v->below == 0 || v->pivots == 0) continue;
    uint32_t least = NONE;
    for (size_t i = 0; i < bk_triangles(all->factors->form) * v->below; i++) {
      const uint32_t line = (uint32_t)v->lists[0][i];
      if (line < v->first + v->pivots || line >= all->factors->rows) return false;
      least = line < least ? line : least;
    }
    node *parent = all->nodes + (v->parent = all->owners[least]);
    v->sibling = parent->child;
    parent->child = (uint32_t)k;
  }
  return true;
}

/* Each entry of `wanted` gets the product of its scales, and a request at the front of its earlier place. */
static bk_status list_requests(inversion *all, const bk_csr *wanted, request *unsorted) {
  const bk_frontal_factors *f = all->factors;
  const size_t n = f->rows;
  size_t count = 0;
  for (size_t i = 0; i < n; i++) {
    bk_range row;
    if (!bk_row_of(wanted, i, &row) || row.begin != count) return BK_BAD_INDEX;
    for (; count < row.end; count++) {
      const size_t j = (uint32_t)wanted->indices[count];
      if (j >= n) return BK_BAD_INDEX;
      const request r = unsorted[count] =
          (request){(uint32_t)f->places[0][j], (uint32_t)f->places[1][i], (uint32_t)count};
      if (r.row >= n || r.column >= n) return BK_BAD_INDEX;
      all->request_ends[all->owners[bk_min(r.row, r.column)] + 1]++;
      all->values[count * all->parts] = f->scales[1][i] * f->scales[0][j];
    }
  }
  for (size_t k = 0; k < f->count; k++) all->request_ends[k + 1] += all->request_ends[k];
  for (const request *r = unsorted; r < unsorted + count; r++)
    all->requests[all->request_ends[all->owners[bk_min(r->row, r->column)]]++] = *r;
  return BK_OK;
}

static bool make_squares(const inversion *all, node *v) {
  const uint64_t order = v->pivots + v->below, reals = bk_triangles(all->factors->form) * order * order * all->parts;
  return order < 1 << 28 && (v->squares = bk_allocate(reals + BK_OVERREAD / sizeof(double), sizeof(double)));
}

static inline double *square_of(const inversion *all, const node *v, size_t t) {
  const size_t order = v->pivots + v->below;
  return v->squares + t % bk_triangles(all->factors->form) * order * order * all->parts;
}

/* Where a row (side 0) or a column stands in a front that is at hand, or NONE. */
static inline uint32_t position_in(const inversion *all, const inverter *w, const node *v, size_t side, uint32_t line) {
  if (line - v->first < v->pivots) return (uint32_t)(line - v->first);
  const uint32_t k = w->positions[side % bk_triangles(all->factors->form) * all->factors->rows + line];
  return k < v->below && (uint32_t)v->lists[side][k] == line ? (uint32_t)v->pivots + k : NONE;
}

BK_INLINE void gather_block(const double *from, size_t from_order, double *to, const node *child, const uint32_t *rows,
                            const uint32_t *columns, size_t parts) {
  const size_t order = child->pivots + child->below, below = child->below;
  for (size_t i = 0; i < below; i++) {
    const double *restrict source = from + rows[i] * from_order * parts;
    double *restrict target = to + ((child->pivots + i) * order + child->pivots) * parts;
    for (size_t j = 0; j < below; j++) memcpy(target + j * parts, source + columns[j] * parts, parts * sizeof(double));
  }
}

static bk_status hand_down(const inversion *all, const inverter *w, const node *v, node *child) {
  const size_t triangles = bk_triangles(all->factors->form), order = v->pivots + v->below;
  uint32_t *const rows = w->positions + triangles * all->factors->rows;
  uint32_t *const lines[2] = {rows, rows + (triangles - 1) * child->below};
  for (size_t side = 0; side < triangles; side++) {
    for (size_t i = 0; i < child->below; i++) {
      if ((lines[side][i] = position_in(all, w, v, side, (uint32_t)child->lists[side][i])) == NONE) return BK_BAD_INDEX;
    }
  }
  if (!make_squares(all, child)) return BK_NO_MEMORY;
  for (size_t t = 0; t < triangles; t++) {
    const double *from = square_of(all, v, t);
    if (all->parts == 1) gather_block(from, order, square_of(all, child, t), child, lines[t], lines[1 - t], 1);
    else gather_block(from, order, square_of(all, child, t), child, lines[t], lines[1 - t], 2);
  }
  return BK_OK;
}

static bk_status answer_requests(const inversion *all, const inverter *w, size_t k) {
  const node *v = all->nodes + k;
  const request *end = all->requests + all->request_ends[k];
  for (const request *r = all->requests + (k > 0 ? all->request_ends[k - 1] : 0); r < end; r++) {
    const uint32_t i = position_in(all, w, v, 0, r->row), j = position_in(all, w, v, 1, r->column);
    if (i == NONE || j == NONE) return BK_FAILED;
    double *to = all->values + r->at * all->parts;
    const double scale = *to, *from = v->squares + (i * (v->pivots + v->below) + j) * all->parts;
    for (size_t part = 0; part < all->parts; part++) to[part] = scale * from[part];
  }
  return BK_OK;
}

/* Counts the work, and asks the watch whenever another slice of it is done. */
static bool spend(const inversion *all, inverter *w, double work) {
  const double before = w->work;
  w->work += work;
  return (int64_t)(before / SLICE) == (int64_t)(w->work / SLICE) || bk_go_on(w->watch, w->work / all->whole_work);
}

static bk_status invert_front(const inversion *all, inverter *w, size_t k) {
  const bk_frontal_factors *f = all->factors;
  node *v = all->nodes + k;
  if (v->pivots == 0) return BK_OK;
  if (v->parent == NONE && !make_squares(all, v)) return BK_NO_MEMORY;
  bk_assert(v->squares);
  const int32_t *record = f->fronts + BK_RECORD * k;
  const double *values =
      (const double *)f->segments[(uint32_t)record[BK_HOME] / 2].values + (uint32_t)record[BK_FIRST_VALUE] * all->parts;
  const bk_inverse_front front = {w->context, f->form, v->pivots + v->below,
                                  v->pivots,  values,  {square_of(all, v, 0), square_of(all, v, 1)}};
  const size_t panels = (v->pivots + BK_PANEL - 1) / BK_PANEL;
  for (size_t panel = panels; panel-- > 0;) {
    all->loops->invert_panel(&front, panel * BK_PANEL);
    if (!spend(all, w, work_in(v) / (double)panels)) return BK_STOPPED;
  }
  for (size_t side = 0; side < bk_triangles(f->form); side++) {
    for (size_t i = 0; i < v->below; i++) w->positions[side * f->rows + (uint32_t)v->lists[side][i]] = (uint32_t)i;
  }
  bk_status status = answer_requests(all, w, k);
  for (uint32_t child = v->child; child != NONE && status == BK_OK; child = all->nodes[child].sibling)
    status = hand_down(all, w, v, all->nodes + child);
  bk_free(v->squares);
  v->squares = NULL;
  return status;
}

typedef struct {
  const inversion *all;
  inverter *inverters;
  const bk_subtrees *subtrees; /* with no branches if one thread does all */
  size_t *claimed;
  double slice;
} crew;

static bk_status invert_trunk(const void *job, size_t part, size_t parts) {
  (void)part;
  (void)parts;
  const crew *team = job;
  bk_status status = BK_OK;
  for (size_t k = team->all->factors->count; k-- > 0 && status == BK_OK;) {
    if (team->subtrees->branch_count == 0 || !team->subtrees->places[k].branch)
      status = invert_front(team->all, team->inverters, k);
  }
  return status;
}

static bk_status descend(const void *job, size_t part, size_t parts) {
  (void)parts;
  const crew *team = job;
  inverter *w = team->inverters + part;
  bk_status status = BK_OK;
  for (const double most = w->work + team->slice; w->work < most && status == BK_OK;) {
    if (w->left.begin == w->left.end) {
      const size_t next = __atomic_fetch_add(team->claimed, 1, __ATOMIC_RELAXED);
      if (next >= team->subtrees->branch_count) break;
      w->left = team->subtrees->branches[next];
    }
    status = invert_front(team->all, w, --w->left.end);
  }
  return status;
}

/* In rounds, since the watch may be asked only while no other thread runs. */
static bk_status invert_branches(bk_context context, const crew *team, bk_watch watch) {
  team->inverters->context.threads = 1;
  team->inverters->watch.ask = NULL;
  for (bool more = team->subtrees->branch_count > 0; more;) {
    const bk_status status = bk_parallel(context, descend, team, context.threads);
    if (status != BK_OK) return status;
    double work = 0;
    more = *team->claimed < team->subtrees->branch_count;
    for (const inverter *w = team->inverters; w < team->inverters + context.threads; w++) {
      more |= w->left.begin < w->left.end;
      work += w->work;
    }
    if (!bk_go_on(watch, work / team->all->whole_work)) return BK_STOPPED;
  }
  return BK_OK;
}

/* Whether each front's parent is in the trunk, or in its own branch. */
static bool are_independent(const inversion *all, const bk_subtrees *subtrees) {
  for (size_t k = 0; k < all->factors->count; k++) {
    const uint32_t parent = all->nodes[k].parent, branch = parent == NONE ? 0 : subtrees->places[parent].branch;
    if (branch != 0 && branch != subtrees->places[k].branch) return false;
  }
  return true;
}

static bk_status run(bk_context context, const inversion *all, bk_watch watch) {
  bk_subtrees subtrees = {0};
  /* The inverse decays to subnormal numbers too, and the pool flushes them when it is told "single". */
  context = (bk_context){context.simd, bk_parts(context, all->whole_work / 100), true};
  if (context.threads < 2 || !bk_find_subtrees(context, all->factors, &subtrees) || !are_independent(all, &subtrees))
    subtrees.branch_count = 0;
  const size_t room = 2 * bk_triangles(all->factors->form) * all->factors->rows;
  inverter *inverters = bk_allocate(context.threads, sizeof *inverters);
  uint32_t *positions = bk_scratch((uint64_t)context.threads * room, sizeof *positions);
  bk_status status = BK_NO_MEMORY;
  if (inverters && positions) {
    inverters[0] = (inverter){.context = context, .watch = watch, .positions = positions};
    for (size_t k = 1; k < context.threads; k++)
      inverters[k] = (inverter){.context = {context.simd, 1, true}, .positions = positions + k * room};
    size_t claimed = 0;
    const crew team = {all, inverters, &subtrees, &claimed, watch.ask ? SLICE : 1e300};
    status = bk_parallel(context, invert_trunk, &team, 1);
    if (status == BK_OK) status = invert_branches(context, &team, watch);
  }
  bk_free(inverters);
  bk_free(positions);
  bk_release_subtrees(&subtrees);
  return status;
}

bk_status bk_invert_fronts(bk_context context, const bk_frontal_factors *factors, const bk_csr *wanted,
                           bk_watch watch) {
  inversion all = {factors,
                   bk_front_loops_for(context, factors->is_complex),
                   factors->is_complex ? 2 : 1,
                   bk_scratch(factors->count, sizeof(node)),
                   bk_allocate(factors->rows, sizeof(uint32_t)),
                   bk_allocate(wanted->entries, sizeof(request)),
                   bk_scratch(factors->count + 1, sizeof(uint32_t)),
                   wanted->values,
                   1};
  request *unsorted = bk_allocate(wanted->entries, sizeof *unsorted);
  bk_status status = BK_NO_MEMORY;
  if (all.nodes && all.owners && all.requests && all.request_ends && unsorted)
    status = read_nodes(&all) && link_nodes(&all) ? list_requests(&all, wanted, unsorted) : BK_BAD_INDEX;
  bk_free(unsorted);
  if (status == BK_OK) status = run(context, &all, watch);
  for (size_t k = 0; all.nodes && k < factors->count; k++) {
    if (all.nodes[k].squares) bk_free(all.nodes[k].squares);
  }
  bk_free(all.nodes);
  bk_free(all.owners);
  bk_free(all.requests);
  bk_free(all.request_ends);
  return status;
}
