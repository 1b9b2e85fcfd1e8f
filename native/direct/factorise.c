/* The course of a factorisation: first the branches, a thread to each, then the fronts above them with all threads. */
#include "../runtime/memory.h"
#include "worker.h"

/* The effort between two questions to the watch. */
#define SLICE 1e8

typedef struct {
  bk_worker worker;
  bk_branch left; /* of the branch that it is on */
  int32_t failed_at, bad_name;
  bk_status status;
} climber;

typedef struct {
  climber *climbers;
  size_t count;
  size_t *claimed;
  int32_t *first_failure; /* Work goes on below it, so the failure that is reported does not depend on the threads. */
  double slice;
} crew;

static void lower_to(int32_t *shared, int32_t value) {
  int32_t seen = __atomic_load_n(shared, __ATOMIC_RELAXED);
  while (value < seen && !__atomic_compare_exchange_n(shared, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
}

static void note_failure(const crew *team, climber *c, int32_t f, bk_status status) {
  if (f < c->failed_at) {
    c->failed_at = f;
    c->bad_name = c->worker.eliminator.bad_name;
    c->status = status;
  }
  lower_to(team->first_failure, status == BK_FAILED && !c->worker.full ? f : 0);
  c->worker.stack_top = 0;
}

static bk_status climb(const void *job, size_t part, size_t parts) {
  (void)parts;
  const crew *team = job;
  climber *c = team->climbers + part;
  const bk_plan *plan = c->worker.whole->plan;
  for (double effort = 0; effort < team->slice;) {
    if (c->left.begin == c->left.end) {
      const size_t next = __atomic_fetch_add(team->claimed, 1, __ATOMIC_RELAXED);
      if (next >= plan->branch_count) break;
      bk_claim_values(&c->worker, c->left = plan->branches[next]);
    }
    const int32_t f = c->left.begin++;
    if (f >= __atomic_load_n(team->first_failure, __ATOMIC_RELAXED)) {
      c->left.begin = c->left.end;
      c->worker.stack_top = 0;
      continue;
    }
    const bk_status status = bk_factor_front(&c->worker, (size_t)f, plan->parents[f] >= c->left.end);
    if (status != BK_OK) note_failure(team, c, f, status);
    effort += bk_effort_of(plan->tree, (size_t)f);
  }
  return BK_OK;
}

/* In rounds, since the watch may be asked only while no other thread runs. */
static bk_status factor_branches(bk_context context, const crew *team, const bk_plan *plan, bk_watch watch) {
  for (bool more = plan->branch_count > 0; more;) {
    bk_parallel(context, climb, team, team->count);
    double work = 0;
    more = *team->claimed < plan->branch_count;
    for (const climber *c = team->climbers; c < team->climbers + team->count; c++) {
      more |= c->left.begin < c->left.end;
      work += c->worker.eliminator.work;
    }
    if (!bk_go_on(watch, work / team->climbers->worker.eliminator.whole_work)) return BK_STOPPED;
  }
  return BK_OK;
}

static bk_status factor_trunk(const void *job, size_t part, size_t parts) {
  (void)part;
  (void)parts;
  const crew *team = job;
  climber *c = team->climbers;
  const bk_plan *plan = c->worker.whole->plan;
  const bk_eliminator *e = &c->worker.eliminator;
  double effort = 0;
  for (int32_t f = 0, claimed = 0; f < *team->first_failure; f++) {
    if (plan->in_branch[f]) continue;
    if (f >= claimed) {
      for (claimed = f; claimed < (int32_t)plan->tree->count && !plan->in_branch[claimed];) claimed++;
      bk_claim_values(&c->worker, (bk_branch){f, claimed});
    }
    const bk_status status = bk_factor_front(&c->worker, (size_t)f, false);
    if (status == BK_STOPPED) return status;
    if (status != BK_OK) note_failure(team, c, f, status);
    if ((effort += bk_effort_of(plan->tree, (size_t)f)) < SLICE) continue;
    effort = 0;
    if (!bk_go_on(e->watch, e->work / e->whole_work)) return BK_STOPPED;
  }
  return BK_OK;
}

/* Gives each row and column its place as it was eliminated, and counts what the lists will need. */
static void number_pivots(const bk_factorisation *whole, int32_t *moves, bk_outcome *outcome) {
  const bk_tree *tree = whole->plan->tree;
  const size_t n = whole->factors->rows, triangles = bk_triangles(whole->factors->form);
  uint64_t indices = 0;
  for (size_t f = 0, place = 0; f < tree->count; place += (size_t)whole->records[f++].pivots) {
    const bk_record *r = whole->records + f;
    bk_assert(r->names && !r->contribution && !r->tiling && place + (size_t)r->pivots <= n);
    const size_t pivots = (size_t)r->pivots, summed = pivots + (size_t)r->delayed,
                 below = (size_t)r->delayed + bk_height_of(tree, f);
    for (size_t t = 0; t < triangles; t++) {
      for (size_t k = 0; k < pivots; k++) moves[t * n + (size_t)r->names[t * summed + k]] = (int32_t)(place + k);
    }
    for (size_t k = 0, left = pivots; k < (size_t)r->piece_count; k++)
      indices += triangles * ((left -= (size_t)r->pieces[k].pivots) + below);
    outcome->fronts += r->piece_count > 0 ? (size_t)r->piece_count : 1;
    outcome->delays += (size_t)r->delayed;
    if (r->piece_count > 0) continue;
    indices += triangles * below;
    outcome->entries += pivots + triangles * bk_trapezium(pivots, below);
  }
  for (size_t t = 0; t < triangles; t++) bk_assert(bk_is_permutation(moves + t * n, n));
  outcome->full = indices > whole->factors->index_room || outcome->fronts > whole->factors->count;
  outcome->indices = (size_t)indices;
}

/* The tiles below a piece have the later pivots of its front as the tree numbers them. */
static void write_lists(const bk_factorisation *whole, const int32_t *moves) {
  const bk_tree *tree = whole->plan->tree;
  const bk_frontal_factors *factors = whole->factors;
  int32_t *to = factors->indices, *record = factors->fronts;
  for (size_t f = 0; f < tree->count; f++) {
    const bk_record *r = whole->records + f;
    const bool tiled = r->piece_count > 0;
    const bk_piece *piece = tiled ? r->pieces : &r->piece, *const end = piece + (tiled ? r->piece_count : 1);
    for (int32_t later = r->pivots; piece < end; piece++, record += BK_RECORD) {
      later -= piece->pivots;
      record[BK_PIVOTS] = piece->pivots;
      record[BK_HEIGHT] = later + r->delayed + (int32_t)bk_height_of(tree, f);
      record[BK_FIRST_VALUE] = piece->first_value;
      record[BK_HOME] = 2 * piece->segment + tiled;
      for (size_t t = 0; t < bk_triangles(factors->form); t++) {
        const int32_t *moved = moves + t * factors->rows,
                      *names = r->names + t * (size_t)(r->pivots + r->delayed) + r->pivots;
        for (int32_t k = tree->firsts[f + 1] - later; k < tree->firsts[f + 1]; k++) *to++ = moved[k];
        for (int32_t k = 0; k < r->delayed; k++) *to++ = moved[names[k]];
        for (int32_t k = tree->starts[f]; k < tree->starts[f + 1]; k++) *to++ = moved[tree->rows[k]];
      }
    }
  }
}

/* Writes all that a solve reads beside the values. */
static bk_status write_indices(const bk_factorisation *whole, bk_outcome *outcome) {
  bk_frontal_factors *factors = whole->factors;
  const size_t n = factors->rows, triangles = bk_triangles(factors->form);
  int32_t *moves = bk_allocate(n, triangles * sizeof *moves);
  if (!moves) return BK_NO_MEMORY;
  number_pivots(whole, moves, outcome);
  if (!outcome->full) write_lists(whole, moves);
  bool sound = true;
  for (size_t side = 0; side < 2; side++) {
    for (size_t i = 0; i < n; i++) {
      const size_t place = (uint32_t)factors->places[side][i];
      if (place < n) factors->places[side][i] = moves[(side % triangles) * n + place];
      else sound = false;
    }
  }
  bk_free(moves);
  outcome->values = whole->values_claimed;
  return sound ? BK_OK : BK_BAD_INDEX;
}

static int32_t row_named(const bk_frontal_factors *factors, int32_t name) {
  size_t row = 0;
  while (row + 1 < factors->rows && factors->places[0][row] != name) row++;
  return (int32_t)row;
}

static bk_status conclude(const bk_factorisation *whole, const crew *team, bk_outcome *outcome) {
  const climber *first = team->climbers;
  bk_eliminator *leader = &team->climbers->worker.eliminator;
  for (const climber *c = team->climbers; c < team->climbers + team->count; c++) {
    if (c->status != BK_OK && c->status != BK_FAILED) return c->status;
    outcome->not_positive += c->worker.eliminator.not_positive;
    outcome->full |= c->worker.full;
    outcome->entries += c->worker.entries;
    if (c->worker.eliminator.growth > outcome->growth) outcome->growth = c->worker.eliminator.growth;
    bk_note_pivot(leader, c->worker.eliminator.least_pivot, c->worker.eliminator.least_name);
    if (c->failed_at < first->failed_at) first = c;
  }
  if (outcome->full) return BK_OK;
  bk_assert(first->status == BK_OK || first->bad_name >= 0);
  if (first->status != BK_OK) {
    outcome->bad_row = row_named(whole->factors, first->bad_name);
    return BK_OK;
  }
  outcome->least_pivot = leader->least_pivot;
  outcome->least_row = row_named(whole->factors, leader->least_name);
  return write_indices(whole, outcome);
}

static bk_status run(bk_context context, bk_factorisation *whole, climber *climbers, const bk_factor_job *job,
                     bk_outcome *outcome) {
  const bk_watch watch = job->watch;
  const bk_form form = whole->factors->form;
  size_t claimed = 0;
  int32_t first_failure = (int32_t)whole->plan->tree->count;
  const crew team = {climbers, context.threads, &claimed, &first_failure, watch.ask ? SLICE : 1e300};
  /* Fill decays to subnormal numbers in double precision too, and the pool flushes them when it is told "single". */
  context.single = true;
  for (size_t k = 0; k < team.count; k++) {
    const bk_eliminator e = {.context = {context.simd, 1, true},
                             .form = form,
                             .pivoting = job->pivoting,
                             .whole_work = 1 + (double)bk_triangles(form) * whole->plan->work,
                             .least_pivot = 1,
                             .bad_name = -1};
    climbers[k] = (climber){.worker = {.whole = whole, .eliminator = e}, .failed_at = INT32_MAX};
  }
  bk_status status = factor_branches(context, &team, whole->plan, watch);
  if (status != BK_OK) return status;

  bk_eliminator *leader = &climbers->worker.eliminator;
  for (size_t k = 1; k < team.count; k++) {
    leader->work += climbers[k].worker.eliminator.work;
    bk_retire_worker(&climbers[k].worker);
  }
  leader->context = context;
  leader->watch = watch;
  leader->packed = NULL;
  climbers->worker.stack_top = 0;
  status = bk_parallel(context, factor_trunk, &team, 1);
  bk_retire_worker(&climbers->worker);
  return status == BK_OK ? conclude(whole, &team, outcome) : status;
}

static double spread_of(const double *scales, size_t count) {
  double least = count > 0 ? scales[0] : 1, most = least;
  for (size_t j = 1; j < count; j++) {
    least = scales[j] < least ? scales[j] : least;
    most = scales[j] > most ? scales[j] : most;
  }
  return most / least;
}

bk_status bk_factorise(bk_context context, const bk_factor_job *job, bk_frontal_factors *factors, bk_outcome *outcome) {
  *outcome = (bk_outcome){.bad_row = -1, .spread = spread_of(factors->scales[1], factors->rows)};
  context.threads = context.threads < 1 ? 1 : bk_min(context.threads, BK_MAX_THREADS);
  bk_plan plan;
  bk_status status = bk_make_plan(context, job, factors, &plan);
  const size_t value_bytes = (context.single ? sizeof(float) : sizeof(double)) * (factors->is_complex ? 2 : 1);
  const bk_front_loops *loops = bk_front_loops_for(context, factors->is_complex);
  const size_t fronts = job->tree.count - (job->partial && job->tree.count > 0);
  bk_factorisation whole = {&plan, loops, factors, value_bytes, NULL, (size_t)job->tree.firsts[fronts], 0, 0};
  climber *climbers = bk_scratch(context.threads, sizeof *climbers);
  whole.records = bk_scratch(job->tree.count, sizeof *whole.records);
  if (status == BK_OK) status = climbers && whole.records ? run(context, &whole, climbers, job, outcome) : BK_NO_MEMORY;
  for (size_t k = 0; climbers && k < context.threads; k++) bk_release_worker(&climbers[k].worker);
  for (size_t f = 0; whole.records && f < job->tree.count; f++) bk_free_contribution(&whole, whole.records + f);
  bk_free(climbers);
  bk_free(whole.records);
  bk_release_plan(&plan);
  return status;
}
