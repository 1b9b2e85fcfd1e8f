#include "worker.h"

#include "../runtime/fetch.h"
#include "../runtime/memory.h"

bool bk_grow_buffer(bk_buffer *buffer, uint64_t bytes, size_t kept) {
  if (buffer->memory && bytes <= buffer->bytes) return true;
  if (kept == 0) {
    bk_free(buffer->memory);
    buffer->memory = NULL;
  }
  if (buffer->bytes > 0) bytes += bytes / 2;
  void *memory = bk_allocate(bytes + BK_OVERREAD, 1);
  if (!memory) return false;
  if (kept > 0) memcpy(memory, buffer->memory, kept);
  bk_free(buffer->memory);
  *buffer = (bk_buffer){memory, (size_t)bytes};
  return true;
}

int32_t *bk_take_names(bk_worker *w, size_t count) {
  if (count > w->chunk_left || !w->chunk) {
    const size_t length = count > 1 << 15 ? count : 1 << 15;
    void **chunk = bk_allocate(length + sizeof(void *), sizeof(int32_t));
    if (!chunk) return NULL;
    *chunk = w->chunk;
    w->chunk = chunk;
    w->chunk_left = length;
  }
  return (int32_t *)((void **)w->chunk + 1) + (w->chunk_left -= count);
}

/* Runs over the children of a front, from the last. */
static int32_t last_child(size_t f) { return (int32_t)f - 1; }
static bool is_child(const bk_plan *plan, size_t f, int32_t child) { return child > (int32_t)f - plan->descendants[f]; }

/* Maps the stack's pages up to so many bytes, and a little beyond, which is quicker than a fault for each. */
static void ready_stack(bk_worker *w, size_t bytes) {
  if (bytes <= w->stack_touched) return;
  const size_t end = bk_min(bytes + -((uintptr_t)w->stack.memory + bytes) % BK_LARGE_PAGE, w->stack.bytes);
  bk_touch((char *)w->stack.memory + w->stack_touched, end - w->stack_touched);
  w->stack_touched = end;
}

static bool make_room(bk_worker *w, size_t order) {
  const bk_factorisation *whole = w->whole;
  bk_eliminator *e = &w->eliminator;
  const uint64_t entry_bytes = bk_triangles(e->form) * whole->value_bytes;
  if ((double)bk_packed(order) * (double)entry_bytes + (double)w->stack_top > e->pivoting.most_stack_bytes)
    return false;
  const uint64_t needed = w->stack_top + bk_packed(order) * entry_bytes, predicted = whole->plan->stack * entry_bytes;
  if (!w->places && !(w->places = bk_scratch(whole->factors->rows, sizeof *w->places))) return false;
  if (!bk_grow_buffer(&w->stack, needed > predicted ? needed : predicted, w->stack_top)) return false;
  ready_stack(w, (size_t)needed);
  if (3 * order * whole->value_bytes <= w->vectors.bytes && e->packed) return true;
  if (!bk_grow_buffer(&w->vectors, 3 * (uint64_t)order * whole->value_bytes, 0)) return false;
  const size_t most = w->vectors.bytes / (3 * whole->value_bytes);
  if (!bk_grow_buffer(&w->packed, whole->loops->packing_bytes(most, e->context.threads), 0)) return false;
  e->vectors = w->vectors.memory;
  e->packed = w->packed.memory;
  return bk_grow_buffer(&w->lists, 3 * (uint64_t)most * sizeof(int32_t), 0);
}

/* The list holds the tree's number for each row of the front at hand, or -1 for one that was delayed. */
static bool is_in_front(const bk_worker *w, const bk_front *front, int32_t row) {
  const size_t place = (size_t)w->places[row];
  return place < front->order && ((const int32_t *)w->lists.memory)[place] == row;
}

/* The delayed pivots of the children come first, so the rows of each child keep their order. */
static void list_rows(bk_worker *w, size_t f, bk_front *front, size_t delayed) {
  const bk_tree *tree = w->whole->plan->tree;
  const int32_t *below = tree->rows + tree->starts[f];
  int32_t *list = w->lists.memory;
  for (size_t i = 0; i < delayed; i++) list[i] = -1;
  for (size_t i = delayed; i < front->summed; i++) list[i] = tree->firsts[f] + (int32_t)(i - delayed);
  memcpy(list + front->summed, below, (front->order - front->summed) * sizeof *list);
  for (size_t i = delayed; i < front->order; i++) w->places[list[i]] = (int32_t)i;
  front->judged = front->order;
  while (front->judged > front->summed && (size_t)list[front->judged - 1] >= w->whole->eliminated) front->judged--;
}

/* The entries lie in the order of A's rows, so this asks for those of a later pivot. */
BK_FETCHES look_ahead(const bk_worker *w, size_t pivot) {
  const bk_plan *plan = w->whole->plan;
  const size_t last = (size_t)plan->tree->firsts[plan->tree->count] - 1;
  const size_t k = bk_entries_under(plan, bk_min(pivot + 12, last)).begin;
  bk_fetch(plan->entries.others, k * sizeof(int32_t));
  bk_fetch(plan->entries.values, k * w->whole->value_bytes);
}

/* A tiled front has no triangles, and the entries are only checked. */
static bool add_matrix(const bk_worker *w, size_t f, const bk_front *front, size_t delayed) {
  const bk_plan *plan = w->whole->plan;
  for (size_t j = delayed; j < front->summed; j++) {
    const int32_t pivot = plan->tree->firsts[f] + (int32_t)(j - delayed);
    const bk_range range = bk_entries_under(plan, (size_t)pivot);
    look_ahead(w, (size_t)pivot);
    for (size_t k = range.begin; k < range.end; k++) {
      const int32_t other = plan->entries.others[k], row = other < 0 ? ~other : other;
      if (row < pivot || !is_in_front(w, front, row)) return false;
    }
    if (front->triangles[0]) w->whole->loops->add_entries(front, j, &plan->entries, range, w->places);
  }
  return true;
}

static bool place_child_rows(const bk_worker *w, size_t child, const bk_front *front, int32_t *places) {
  const bk_tree *tree = w->whole->plan->tree;
  const int32_t *rows = tree->rows + tree->starts[child];
  for (size_t i = 0, height = bk_height_of(tree, child); i < height; i++) {
    if (!is_in_front(w, front, rows[i])) return false;
    places[i] = w->places[rows[i]];
  }
  return true;
}

/* The child's delayed pivots go to the rows from `first` on. */
static bool add_child(const bk_worker *w, size_t child, bk_front *front, size_t first) {
  const bk_tree *tree = w->whole->plan->tree;
  bk_record *record = w->whole->records + child;
  const size_t delayed = (size_t)record->delayed, order = delayed + bk_height_of(tree, child);
  int32_t *places = (int32_t *)w->lists.memory + front->order;
  if (order > front->order) return false;
  for (size_t i = 0; i < delayed; i++) places[i] = (int32_t)(first + i);
  if (!place_child_rows(w, child, front, places + delayed)) return false;
  for (size_t i = 1; i < order; i++) bk_assert(places[i - 1] < places[i]);
  const char *from = record->contribution ? record->contribution : (char *)w->stack.memory + record->stack_at;
  for (size_t t = 0; t < bk_triangles(w->eliminator.form); t++, from += bk_packed(order) * w->whole->value_bytes) {
    const int32_t *names = record->names + t * ((size_t)record->pivots + delayed) + record->pivots;
    for (size_t i = 0; i < delayed; i++) front->names[t][first + i] = names[i];
    w->whole->loops->extend_add(w->eliminator.context, front->triangles[t], front->order, from, order, places,
                                places + order);
  }
  bk_free_contribution(w->whole, record);
  return true;
}

static bk_status clear_part(const void *job, size_t part, size_t parts) {
  const bk_buffer *buffer = job;
  const bk_range share = bk_share(buffer->bytes, part, parts);
  memset((char *)buffer->memory + share.begin, 0, share.end - share.begin);
  return BK_OK;
}

static inline size_t contribution_bytes(const bk_worker *w, size_t f) {
  const size_t order = (size_t)w->whole->records[f].delayed + bk_height_of(w->whole->plan->tree, f);
  return bk_triangles(w->eliminator.form) * (size_t)bk_packed(order) * w->whole->value_bytes;
}

/* Builds the front on top of the stack, and pops its children's contributions from beneath it. */
static bk_status assemble(bk_worker *w, size_t f, bk_front *front) {
  const bk_plan *plan = w->whole->plan;
  const bk_record *records = w->whole->records;
  const size_t triangles = bk_triangles(w->eliminator.form);
  size_t delayed = 0, floor = w->stack_top;
  for (int32_t child = last_child(f); is_child(plan, f, child); child -= plan->descendants[child]) {
    bk_assert(plan->parents[child] == (int32_t)f && records[child].names);
    delayed += (size_t)records[child].delayed;
    if (records[child].contribution) continue;
    /* The contributions that are not handed over lie on top of the stack, with no gap. */
    bk_assert(records[child].stack_at + contribution_bytes(w, (size_t)child) == floor);
    floor = records[child].stack_at;
  }
  front->summed = delayed + bk_pivots_of(plan->tree, f);
  front->order = front->summed + bk_height_of(plan->tree, f);
  if (!make_room(w, front->order) || !(front->names[0] = bk_take_names(w, triangles * front->summed)))
    return BK_NO_MEMORY;
  const size_t bytes = (size_t)bk_packed(front->order) * w->whole->value_bytes;
  const bk_buffer whole = {(char *)w->stack.memory + w->stack_top, triangles * bytes};
  bk_assert(w->stack_top + whole.bytes <= w->stack.bytes && 3 * front->order * sizeof(int32_t) <= w->lists.bytes);
  front->names[1] = front->names[0] + (triangles - 1) * front->summed;
  front->triangles[0] = whole.memory;
  front->triangles[1] = (char *)whole.memory + (triangles - 1) * bytes;
  const size_t parts = bk_parts(w->eliminator.context, (double)whole.bytes / 16);
  if (parts > 1) bk_parallel(w->eliminator.context, clear_part, &whole, parts);
  else memset(whole.memory, 0, whole.bytes);

  list_rows(w, f, front, delayed);
  for (size_t i = delayed; i < front->summed; i++)
    front->names[0][i] = front->names[1][i] = ((const int32_t *)w->lists.memory)[i];
  if (!add_matrix(w, f, front, delayed)) return BK_BAD_INDEX;
  for (int32_t child = last_child(f); is_child(plan, f, child); child -= plan->descendants[child]) {
    if (!add_child(w, (size_t)child, front, delayed -= (size_t)records[child].delayed)) return BK_BAD_INDEX;
  }
  bk_assert(delayed == 0);
  w->stack_top = floor;
  return BK_OK;
}

/* Lists the children, with the places of their rows after the list. Moves the floor below those on the stack. */
static bool list_children(const bk_worker *w, size_t f, const bk_front *front, bk_child *children, size_t count,
                          size_t *floor) {
  const bk_plan *plan = w->whole->plan;
  int32_t *places = (int32_t *)(children + count);
  for (int32_t child = last_child(f); is_child(plan, f, child); child -= plan->descendants[child]) {
    const bk_record *record = w->whole->records + child;
    const bool is_stacked = !record->contribution && !record->tiling;
    bk_assert(record->delayed == 0 &&
              (!is_stacked || record->stack_at + contribution_bytes(w, (size_t)child) == *floor));
    if (is_stacked) *floor = record->stack_at;
    if (!place_child_rows(w, (size_t)child, front, places)) return false;
    const size_t order = bk_height_of(plan->tree, (size_t)child);
    *children++ =
        (bk_child){is_stacked ? (char *)w->stack.memory + *floor : record->contribution, record->tiling, order, places};
    places += order;
  }
  return true;
}

static bk_status factor_tiled_front(bk_worker *w, size_t f) {
  const bk_plan *plan = w->whole->plan;
  bk_front front = {.summed = bk_pivots_of(plan->tree, f)};
  front.order = front.summed + bk_height_of(plan->tree, f);
  size_t count = 0, rows = 0, floor = w->stack_top;
  for (int32_t child = last_child(f); is_child(plan, f, child); child -= plan->descendants[child], count++)
    rows += bk_height_of(plan->tree, (size_t)child);
  if (!make_room(w, 2 * BK_MOST_TILE) || !bk_grow_buffer(&w->lists, (uint64_t)front.order * sizeof(int32_t), 0))
    return BK_NO_MEMORY;
  bk_child *children = bk_allocate((uint64_t)count * sizeof *children + (uint64_t)rows * sizeof(int32_t), 1);
  if (!children) return BK_NO_MEMORY;
  list_rows(w, f, &front, 0);
  const bool sound = add_matrix(w, f, &front, 0) && list_children(w, f, &front, children, count, &floor);
  const bk_status status = sound ? bk_eliminate_in_tiles(w, f, children, count) : BK_BAD_INDEX;
  bk_free(children);
  for (int32_t child = last_child(f); is_child(plan, f, child); child -= plan->descendants[child])
    bk_free_contribution(w->whole, w->whole->records + child);
  w->stack_top = floor;
  return status;
}

void bk_free_contribution(bk_factorisation *whole, bk_record *record) {
  if (record->contribution) bk_free(record->contribution);
  if (record->tiling) bk_free_tiling(whole, record);
  record->contribution = NULL;
}

static bool keep_contribution(bk_worker *w, const bk_front *front, bk_record *record, bool handing_over) {
  const size_t triangles = bk_triangles(w->eliminator.form), value_bytes = w->whole->value_bytes;
  const size_t bytes = (size_t)bk_packed(front->order - front->pivots) * value_bytes;
  const size_t skipped = (size_t)bk_packed(front->order) * value_bytes - bytes;
  char *to = (char *)w->stack.memory + (record->stack_at = w->stack_top);
  if (!handing_over) w->stack_top += triangles * bytes;
  else if (bytes > 0 && !(to = record->contribution = bk_allocate(triangles * bytes, 1))) return false;
  for (size_t t = 0; t < triangles; t++) memmove(to + t * bytes, (char *)front->triangles[t] + skipped, bytes);
  return true;
}

bk_status bk_factor_front(bk_worker *w, size_t f, bool handing_over) {
  const bk_factorisation *whole = w->whole;
  const bk_plan *plan = whole->plan;
  if (plan->tiled[f]) return factor_tiled_front(w, f);
  bk_front front = {0};
  bk_status status = assemble(w, f, &front);
  if ((size_t)plan->parents[f] < plan->tree->count && plan->tiled[plan->parents[f]] &&
      w->eliminator.form != BK_CHOLESKY) {
    front.judged = front.summed;
    front.least_pivot = BK_PIVOT_FLOOR * plan->compression.tolerance;
  }
  const bool is_left = (size_t)whole->plan->tree->firsts[f] >= whole->eliminated;
  if (is_left) front.pivots = front.summed;
  else if (status == BK_OK) status = whole->loops->eliminate(&w->eliminator, &front);
  if (status != BK_OK) return status;
  /* A pivot is delayed only where there is a parent to take it, and never by Cholesky. */
  bk_assert(front.pivots <= front.summed);
  bk_assert(front.pivots == front.summed || (front.summed < front.judged && w->eliminator.form != BK_CHOLESKY));
  /* Pivoting exchanges only the summed rows and columns. */
  for (size_t k = 0; k < bk_triangles(w->eliminator.form) * front.summed; k++) {
    bk_assert(front.names[0][k] >= 0 && front.names[0][k] < whole->plan->tree->firsts[f + 1]);
  }

  const uint64_t count = is_left ? bk_triangles(w->eliminator.form) * bk_packed(front.order)
                                 : bk_values_of(w->eliminator.form, front.pivots, front.order - front.pivots);
  bk_record *record = whole->records + f;
  *record = (bk_record){
      .pivots = (int32_t)front.pivots, .delayed = (int32_t)(front.summed - front.pivots), .names = front.names[0]};
  record->piece.pivots = record->pivots;
  void *values = bk_next_values(w, count, &record->piece);
  if (!values) return BK_FAILED;
  if (is_left) memcpy(values, front.triangles[0], (size_t)count * whole->value_bytes);
  else whole->loops->store(&w->eliminator, &front, values);
  return keep_contribution(w, &front, record, handing_over) ? BK_OK : BK_NO_MEMORY;
}

void bk_retire_worker(bk_worker *w) {
  bk_buffer *buffers[] = {&w->stack, &w->vectors, &w->packed, &w->lists, &w->tiles};
  for (size_t k = 0; k < sizeof buffers / sizeof *buffers; k++) {
    bk_free(buffers[k]->memory);
    *buffers[k] = (bk_buffer){NULL, 0};
  }
  bk_free(w->places);
  w->places = NULL;
  w->eliminator.packed = NULL;
  w->stack_touched = 0;
}

void bk_release_worker(bk_worker *w) {
  bk_retire_worker(w);
  for (void *before; w->chunk; w->chunk = before) {
    before = *(void **)w->chunk;
    bk_free(w->chunk);
  }
}
