/* The course of a block low-rank front: a column of tiles at a time, which threads share. No bit depends on them. */
#include "../runtime/memory.h"
#include "worker.h"

typedef struct {
  bk_worker *w;
  bk_tiled_front front;
  bk_tiling *tiling;
  bk_record *record;
  size_t first_name, value_bytes;
  bool compresses_contribution;
  /* The column at hand. Its tiles lie in slots until their sizes are known. */
  size_t j, count;
  bk_tile *made;
  bk_division *divisions;
  char *slots, *scratch, *divisors;
  size_t *claimed;
} course;

static size_t usual_side(size_t order) { return (size_t)BK_TILE_SIDE(order); }

/* Cuts some rows where their clusters lie furthest apart. `gaps` has that distance before each row. */
static void cut(bk_tiling *tiling, const uint32_t *gaps, size_t end, size_t side) {
  const size_t least = 5 * side / 8, most = bk_min(11 * side / 8, BK_MOST_TILE);
  for (size_t begin = (size_t)tiling->bounds[tiling->count]; begin < end;) {
    size_t best = end;
    if (end - begin > most) {
      best = bk_min(begin + side, end - least);
      for (size_t i = begin + least; i <= begin + most && i + least <= end; i++) best = gaps[i] > gaps[best] ? i : best;
    }
    tiling->bounds[++tiling->count] = (int32_t)(begin = best);
  }
}

static bk_tiling *make_tiling(const bk_worker *w, size_t f, size_t pivots, size_t order) {
  const bk_plan *plan = w->whole->plan;
  const int32_t *list = w->lists.memory, *clusters = plan->compression.clusters;
  const size_t most = order / (usual_side(order) / 2) + 3;
  bk_tiling *tiling = bk_scratch(1, sizeof *tiling + most * (sizeof(bk_tile_column) + sizeof(int32_t)));
  uint32_t *gaps = bk_scratch(order, sizeof *gaps);
  if (tiling && gaps) {
    tiling->columns = (bk_tile_column *)(tiling + 1);
    tiling->bounds = (int32_t *)(tiling->columns + most);
    tiling->triangles = bk_triangles(w->eliminator.form);
    for (size_t i = 1; i < order; i++) {
      gaps[i] = (uint32_t)(clusters[list[i]] ^ clusters[list[i - 1]]);
      for (; list[i] >= plan->tree->firsts[f + 1] && (size_t)plan->parents[f] < plan->tree->count; gaps[i] = UINT32_MAX)
        f = (size_t)plan->parents[f];
    }
    cut(tiling, gaps, pivots, usual_side(order));
    tiling->summed = tiling->count;
    cut(tiling, gaps, order, usual_side(order));
    bk_assert(tiling->count < most);
  }
  if (!gaps) bk_free(tiling);
  bk_free(gaps);
  return gaps ? tiling : NULL;
}

static void free_column(bk_factorisation *whole, bk_tile_column *column) {
  __atomic_fetch_sub(&whole->tile_bytes, column->bytes, __ATOMIC_RELAXED);
  bk_free(column->tiles);
  *column = (bk_tile_column){NULL, 0};
}

void bk_free_tiling(bk_factorisation *whole, bk_record *record) {
  for (size_t k = 0; record->tiling && k < record->tiling->count; k++) free_column(whole, record->tiling->columns + k);
  bk_free(record->tiling);
  record->tiling = NULL;
}

/* Room for the tiles of the column at hand, and for so many bytes after them, which it returns. */
static char *open_column(const course *c, size_t bytes) {
  bk_factorisation *whole = c->w->whole;
  bk_tile_column *column = c->tiling->columns + c->j;
  const size_t head = bk_round_up(c->count * sizeof(bk_tile), 64);
  const uint64_t held = __atomic_add_fetch(&whole->tile_bytes, column->bytes = head + bytes, __ATOMIC_RELAXED);
  const uint64_t factors = __atomic_load_n(&whole->values_claimed, __ATOMIC_RELAXED) * c->value_bytes;
  if ((double)(held + factors) > c->w->eliminator.pivoting.most_stack_bytes) return NULL;
  column->tiles = bk_allocate(head + bytes + BK_OVERREAD, 1);
  return column->tiles ? (char *)column->tiles + head : NULL;
}

static bk_tile_place place_of(const course *c, size_t k) {
  return (bk_tile_place){k % c->tiling->triangles, c->j + k / c->tiling->triangles, c->j};
}

static size_t values_in(const course *c, size_t k) {
  return bk_tile_values(c->made + k, bk_side_of(c->tiling, place_of(c, k).i), bk_side_of(c->tiling, c->j));
}

static void *scratch_of(const course *c, size_t part) { return c->scratch + part * BK_TILE_SCRATCH * c->value_bytes; }

static bk_status make_part(const void *job, size_t part, size_t parts) {
  (void)parts;
  const course *c = job;
  const bk_tiling *tiling = c->tiling;
  for (size_t k; (k = __atomic_fetch_add(c->claimed, 1, __ATOMIC_RELAXED)) < c->count;) {
    const bk_tile_place at = place_of(c, k);
    const size_t row = (size_t)(tiling->bounds[at.i] - tiling->bounds[at.j]) * tiling->triangles;
    const size_t slot = (row + at.triangle * bk_side_of(tiling, at.i)) * bk_side_of(tiling, at.j);
    const bool compresses = at.i > at.j && (at.j < tiling->summed || c->compresses_contribution);
    c->made[k] =
        c->w->whole->loops->make_tile(&c->front, at, compresses, c->slots + slot * c->value_bytes, scratch_of(c, part));
  }
  return BK_OK;
}

static bk_status divide_part(const void *job, size_t part, size_t parts) {
  (void)parts;
  const course *c = job;
  for (size_t k; (k = __atomic_fetch_add(c->claimed, 1, __ATOMIC_RELAXED)) < c->count;) {
    if (k >= c->tiling->triangles) c->w->whole->loops->divide_tile(c->divisions + k, c->made + k, scratch_of(c, part));
  }
  return BK_OK;
}

static void share(const course *c, bk_task task) {
  const bk_context context = c->w->eliminator.context;
  *c->claimed = 0;
  bk_parallel(context, task, c, bk_min(context.threads, c->count));
}

static bk_status keep_contribution_column(const course *c) {
  size_t bytes = 0;
  for (size_t k = 0; k < c->count; k++) bytes += values_in(c, k) * c->value_bytes;
  char *to = open_column(c, bytes);
  if (!to) return BK_NO_MEMORY;
  for (size_t k = 0; k < c->count; to += values_in(c, k++) * c->value_bytes) {
    const bk_tile *made = c->made + k;
    const char *from = made->x ? made->x : made->t;
    memcpy(to, from, values_in(c, k) * c->value_bytes);
    c->tiling->columns[c->j].tiles[k] =
        (bk_tile){.rank = made->rank, .x = made->x ? to : NULL, .t = to + ((const char *)made->t - from)};
  }
  return BK_OK;
}

/* An identity below the diagonal tile becomes what the other tiles are multiplied by, exchanges and all. */
static bk_status eliminate_diagonal(const course *c, bk_front *block) {
  bk_worker *w = c->w;
  const bk_tiling *tiling = c->tiling;
  const size_t side = bk_side_of(tiling, c->j), first = (size_t)tiling->bounds[c->j];
  const size_t border = c->j + 1 < tiling->count ? side : 0;
  *block = (bk_front){.order = side + border, .summed = side, .judged = side, .border = border};
  block->least_pivot = BK_PIVOT_FLOOR * c->front.tolerance;
  for (size_t t = 0; t < 2; t++) {
    const size_t own = t % tiling->triangles;
    block->triangles[t] = (char *)w->stack.memory + w->stack_top + own * bk_packed(block->order) * c->value_bytes;
    block->names[t] = c->record->names + own * (size_t)c->record->pivots + first;
    for (size_t k = 0; k < side; k++) block->names[t][k] = (int32_t)(c->first_name + first + k);
  }
  w->whole->loops->fill_block(block, c->made, tiling->triangles);
  const double work = w->eliminator.work;
  const bk_status status = w->whole->loops->eliminate(&w->eliminator, block);
  w->eliminator.work = work;
  return status;
}

static void put_count(const course *c, char *values, size_t at, size_t count) {
  const size_t reals = c->w->whole->factors->is_complex ? 2 : 1;
  memset(values + at * c->value_bytes, 0, c->value_bytes);
  if (c->value_bytes == reals * sizeof(float)) ((float *)values)[at * reals] = (float)count;
  else ((double *)values)[at * reals] = (double)count;
}

static size_t kept_bytes(const course *c, size_t k) {
  const size_t rank = c->made[k].rank;
  return bk_round_up(
      2 * rank * sizeof(double) + (values_in(c, k) + rank * bk_side_of(c->tiling, c->j)) * c->value_bytes, 64);
}

/* Writes the values of one piece of the factors, as direct.h lays them out. */
static bk_status keep_pivot_column(const course *c, const bk_front *block) {
  bk_worker *w = c->w;
  const size_t triangles = c->tiling->triangles, side = block->summed, blocks = c->count / triangles - 1;
  const size_t own = (size_t)bk_values_of(w->eliminator.form, side, 0);
  size_t count = own + blocks * (1 + triangles), bytes = 0;
  for (size_t k = triangles; k < c->count; k++) {
    count += values_in(c, k);
    bytes += kept_bytes(c, k);
  }
  char *const values = bk_claim_piece(w, count, c->record->pieces + c->j), *kept = open_column(c, bytes);
  if (!values) return BK_FAILED;
  if (!kept) return BK_NO_MEMORY;
  c->record->pieces[c->j].pivots = (int32_t)side;
  w->entries += count;
  w->whole->loops->store(&w->eliminator, block, values);
  for (size_t t = 0; t < triangles && blocks > 0; t++)
    w->whole->loops->read_border(block, t, c->divisors + t * side * side * c->value_bytes);

  char *stored = values + (own + blocks * (1 + triangles)) * c->value_bytes;
  for (size_t k = triangles, at = own; k < c->count; k++) {
    const size_t t = k % triangles, height = bk_side_of(c->tiling, place_of(c, k).i);
    if (t == 0) put_count(c, values, at++, height);
    put_count(c, values, at++, c->made[k].rank);
    c->divisions[k] =
        (bk_division){&w->eliminator, block, c->divisors + t * side * side * c->value_bytes, height, kept, stored};
    kept += kept_bytes(c, k);
    stored += values_in(c, k) * c->value_bytes;
  }
  share(c, divide_part);
  memcpy(c->tiling->columns[c->j].tiles, c->made, c->count * sizeof *c->made);
  return BK_OK;
}

/* A child's column is freed once all of it has been added. */
static void free_spent_columns(const course *c) {
  for (const bk_child *child = c->front.children; child < c->front.children + c->front.child_count; child++) {
    bk_tiling *tiling = child->tiling;
    for (size_t k = tiling ? tiling->summed : 0; tiling && k < tiling->count; k++) {
      if (child->places[tiling->bounds[k + 1] - tiling->bounds[tiling->summed] - 1] >= c->tiling->bounds[c->j + 1])
        break;
      free_column(c->w->whole, tiling->columns + k);
    }
  }
}

static bk_status take_columns(course *c) {
  const bk_tiling *tiling = c->tiling;
  bk_eliminator *e = &c->w->eliminator;
  const double order = tiling->bounds[tiling->count], pivots = tiling->bounds[tiling->summed];
  for (c->j = 0; c->j < tiling->count; c->j++) {
    c->count = (tiling->count - c->j) * tiling->triangles;
    share(c, make_part);
    free_spent_columns(c);
    bk_front block;
    bk_status status = c->j < tiling->summed ? eliminate_diagonal(c, &block) : keep_contribution_column(c);
    if (status == BK_OK && c->j < tiling->summed) status = keep_pivot_column(c, &block);
    if (status != BK_OK) return status;
    const double before = order - tiling->bounds[c->j], after = order - tiling->bounds[c->j + 1];
    e->work += (double)tiling->triangles * bk_work_of(pivots, order - pivots) * (before * before - after * after) /
               (order * order);
    if (!bk_go_on(e->watch, e->work / e->whole_work)) return BK_STOPPED;
  }
  for (size_t k = 0; k < tiling->summed; k++) free_column(c->w->whole, tiling->columns + k);
  return BK_OK;
}

bk_status bk_eliminate_in_tiles(bk_worker *w, size_t f, const bk_child *children, size_t child_count) {
  const bk_plan *plan = w->whole->plan;
  const size_t first = (size_t)plan->tree->firsts[f], pivots = bk_pivots_of(plan->tree, f);
  const size_t order = pivots + bk_height_of(plan->tree, f), value_bytes = w->whole->value_bytes;
  bk_record *record = w->whole->records + f;
  bk_tiling *tiling = record->tiling = make_tiling(w, f, pivots, order);
  if (!tiling) return BK_NO_MEMORY;
  const size_t triangles = tiling->triangles, tiles = triangles * tiling->count;
  record->pivots = (int32_t)pivots;
  record->piece_count = (int32_t)tiling->summed;
  record->names = bk_take_names(w, triangles * pivots);
  record->pieces = (bk_piece *)bk_take_names(w, tiling->summed * sizeof(bk_piece) / sizeof(int32_t));
  const uint64_t scratch = (uint64_t)w->eliminator.context.threads * BK_TILE_SCRATCH;
  const uint64_t divisors = triangles * BK_MOST_TILE * BK_MOST_TILE;
  const size_t head = bk_round_up(tiles * (sizeof(bk_tile) + sizeof(bk_division)), 64);
  const uint64_t slots = (uint64_t)triangles * order * bk_min(2 * usual_side(order), BK_MOST_TILE);
  if (!record->names || !record->pieces ||
      !bk_grow_buffer(&w->tiles, head + (scratch + divisors + slots) * value_bytes, 0))
    return BK_NO_MEMORY;

  size_t claimed;
  course c = {.w = w, .tiling = tiling, .record = record, .first_name = first, .value_bytes = value_bytes};
  c.front = (bk_tiled_front){w->eliminator.form,
                             plan->compression.tolerance,
                             tiling,
                             children,
                             child_count,
                             plan->entry_ranges + first,
                             plan->entries.others,
                             w->places,
                             plan->entries.values};
  c.compresses_contribution = order - pivots >= BK_COMPRESSED_CONTRIBUTION * plan->compression.least_order;
  c.made = w->tiles.memory;
  c.divisions = (bk_division *)(c.made + tiles);
  c.scratch = (char *)w->tiles.memory + head;
  c.divisors = c.scratch + scratch * value_bytes;
  c.slots = c.divisors + divisors * value_bytes;
  c.claimed = &claimed;
  const bk_status status = take_columns(&c);
  if (order == pivots) bk_free_tiling(w->whole, record);
  return status;
}
