/*
 * For ThreadSanitizer, which cannot follow the code that V8 generates. Several callers, as worker threads would, run
 * the parallel kernels at once on the one pool and the one arena. Each must get the bits that a caller gets alone.
 */
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../../native/direct/direct.h"
#include "../../native/kernels/fingerprint.h"
#include "../../native/multigrid/multigrid.h"
#include "../../native/ordering/dissection.h"
#include "../../native/qr/qr.h"
#include "../../native/runtime/pool.h"

/* The matrix is the Laplacian on a cube. Its factors are large enough for threads to share fronts and solves. */
enum { SIDE = 24, N = SIDE * SIDE * SIDE, ENTRIES = 7 * N - 6 * SIDE * SIDE, VALUES = 200 * N };
/* The tall matrix has a row for each edge and each vertex of the cube, so that its A^H A has the same graph. */
enum { TALL = (ENTRIES + N) / 2, QR_VALUES = 1000 * N };
enum { WIDTH = 4, THREADS = 3, CALLERS = 3, ROUNDS = 2 };

#define REQUIRE(condition) ((condition) ? (void)0 : bk_fail_assertion(#condition, __FILE__, __LINE__))

static const bk_context context = {BK_PORTABLE, THREADS, false};
static int32_t pointers[N + 1], indices[ENTRIES], starts[N + 1], neighbours[ENTRIES], identity[N], weights[N];
static double values[ENTRIES], ones[TALL], b[N * WIDTH];
static const bk_csr a = {N, N, ENTRIES, false, pointers, indices, values};
static int32_t tall_pointers[TALL + 1], tall_indices[ENTRIES];
static double tall_values[ENTRIES];
static const bk_csr tall = {TALL, N, ENTRIES, false, tall_pointers, tall_indices, tall_values};
static const bk_graph graph = {N, starts, neighbours, weights};

/* All that one caller writes. */
typedef struct {
  uint64_t digest;
  double x[N * WIDTH], workspace[N * WIDTH], values[QR_VALUES], f[TALL * WIDTH];
  int32_t order[N], places[2][N], firsts[N + 1], starts[N + 1], rows[VALUES], fronts[3 * N], indices[VALUES];
  int32_t independent[N];
} caller;

static void make_problem(void) {
  const int32_t steps[] = {-SIDE * SIDE, -SIDE, -1, 0, 1, SIDE, SIDE * SIDE};
  for (int32_t i = 0, entries = 0, edges = 0; i < N; i++) {
    for (size_t k = 0; k < 7; k++) {
      const int32_t step = steps[k];
      if (step != 0 && i / abs(step) % SIDE == (step < 0 ? 0 : SIDE - 1)) continue;
      indices[entries] = i + step;
      values[entries++] = step == 0 ? 6 : -1;
      if (step != 0) neighbours[edges++] = i + step;
    }
    pointers[i + 1] = entries;
    starts[i + 1] = edges;
    identity[i] = i;
    weights[i] = 1;
  }
  for (size_t i = 0; i < TALL; i++) ones[i] = 1;
  for (size_t k = 0; k < N * WIDTH; k++) b[k] = (double)(bk_scramble(k) % 1000);
}

static void make_tall_matrix(void) {
  for (int32_t i = 0, rows = 0, entries = 0; i < N; i++) {
    for (int32_t k = pointers[i]; k < pointers[i + 1] && indices[k] <= i; k++) {
      if (indices[k] < i) {
        tall_indices[entries] = indices[k];
        tall_values[entries++] = -1;
      }
      tall_indices[entries] = i;
      tall_values[entries++] = 1;
      tall_pointers[++rows] = entries;
    }
  }
}

static void digest(caller *c, const double *numbers, size_t count) {
  for (size_t k = 0; k < count; k++) {
    uint64_t bits;
    memcpy(&bits, numbers + k, sizeof bits);
    c->digest = bk_scramble(c->digest ^ bits);
  }
}

static void multiply(caller *c) {
  double sums[WIDTH], products[WIDTH * WIDTH];
  const bk_block x = {c->x, N, WIDTH, false};
  const bk_block_list list = {b, &(size_t){WIDTH}, 1, WIDTH};
  REQUIRE(bk_product(context, &(bk_product_job){.a = a, .x = b, .y = c->x, .width = WIDTH}, sums) == BK_OK);
  digest(c, sums, WIDTH);
  REQUIRE(bk_inner(context, &list, x, products) == BK_OK);
  REQUIRE(bk_update(context, &list, products, 1e-9, true, x) == BK_OK);
  digest(c, c->x, N * WIDTH);
}

/* The threads of this solve wait for each other's rows. The triangles of A serve as its factors. */
static void substitute(caller *c) {
  const size_t half = (ENTRIES - N) / 2;
  const bk_factors factors = {{N, N, half, false, c->firsts, c->indices, c->values},
                              {N, N, half, false, c->starts, c->indices + half, c->values + half},
                              c->workspace};
  REQUIRE(bk_split(&a, &factors) == BK_OK);
  for (size_t k = 0; k < 2 * half; k++) c->values[k] /= 6;
  for (size_t i = 0; i < N; i++) c->workspace[i] = 1;
  bk_task_list list = {.threads = THREADS, .length = 4 * SIDE, .tasks = c->rows};
  REQUIRE(bk_add_tasks(&(bk_pattern){N, half, c->firsts, c->indices}, &list) == BK_OK);
  list.backward = true;
  REQUIRE(bk_add_tasks(&(bk_pattern){N, half, c->starts, c->indices + half}, &list) == BK_OK);
  const bk_substitution job = {.factors = &factors, .x = b, .y = c->x, .width = WIDTH};
  REQUIRE(bk_solve_factors(context, &job, &(bk_schedule){list.tasks, list.count}) == BK_OK);
  digest(c, c->x, N * WIDTH);
}

/* Threads write the rows of one sparse matrix. */
static void condense(caller *c) {
  for (int32_t i = 0; i <= N; i++) c->firsts[i] = i;
  bk_output out = {c->starts, c->indices, c->values, .parts = 1, .capacity = VALUES, .end = N, .work = 1e18};
  REQUIRE(bk_condense(context, &a, &(bk_nodes){N, c->firsts, identity}, ones, &out) == BK_OK && out.row == N);
  digest(c, c->values, out.used);
}

static bk_tree analyse(caller *c) {
  bk_tree tree = {0, VALUES, c->firsts, c->starts, c->rows};
  const bk_watch unwatched = {0};
  bk_prediction prediction;
  REQUIRE(bk_nested_dissection(context, &graph, c->order, NULL, unwatched) == BK_OK);
  REQUIRE(bk_analyse(&(bk_analysis_job){&graph, c->order, NULL, NULL, unwatched}, &tree, &prediction) == BK_OK);
  for (size_t side = 0; side < 2; side++)
    REQUIRE(bk_place_rows(&graph, c->order, N, identity, c->places[side]) == BK_OK);
  return tree;
}

static void solve_directly(caller *c, bk_tree tree) {
  const bk_factor_job job = {.a = a, .tree = tree, .pivoting = {0.1, false, 0, 1e9}};
  bk_frontal_factors factors = {.form = BK_HERMITIAN,
                                .rows = N,
                                .count = job.tree.count,
                                .index_room = VALUES,
                                .places = {c->places[0], c->places[1]},
                                .fronts = c->fronts,
                                .indices = c->indices,
                                .scales = {ones, ones},
                                .segments = &(bk_segment){c->values, VALUES},
                                .segment_count = 1};
  bk_outcome outcome;
  REQUIRE(bk_factorise(context, &job, &factors, &outcome) == BK_OK && !outcome.full && outcome.bad_row < 0);
  double column_factors[WIDTH];
  const bk_frontal_solve solve = {
      .width = WIDTH, .x = b, .y = c->x, .workspace = c->workspace, .column_factors = column_factors};
  REQUIRE(bk_solve_fronts(context, &factors, &solve) == BK_OK);
  digest(c, c->x, N * WIDTH);
  const bk_csr wanted = {N, N, ENTRIES, false, pointers, indices, c->f};
  REQUIRE(bk_invert_fronts(context, &factors, &wanted, (bk_watch){0}) == BK_OK);
  digest(c, c->f, ENTRIES);
}

static void fit(caller *c, bk_tree tree) {
  const bk_qr_job job = {tall, {ones, ones}, ones, c->places[0], tree, .most_front_bytes = 1e9};
  const bk_qr_factors factors = {false, TALL, N, tree.count, VALUES, QR_VALUES, c->fronts, c->indices, c->values};
  bk_qr_outcome outcome;
  REQUIRE(bk_factorise_qr(context, &job, &factors, c->independent, &outcome) == BK_OK && !outcome.full);
  for (size_t k = 0; k < TALL * WIDTH; k++) c->f[k] = b[k % (N * WIDTH)];
  memcpy(c->x, b, sizeof b);
  REQUIRE(bk_solve_qr(context, &factors, &(bk_qr_solve){WIDTH, c->f, c->x, .has_f = true, .wants_r = true}) == BK_OK);
  digest(c, c->f, TALL * WIDTH);
  digest(c, c->x, N * WIDTH);
}

static void *call_all(void *given) {
  caller *c = given;
  c->digest = 0;
  for (int repeat = 0; repeat < 5; repeat++) {
    multiply(c);
    substitute(c);
    condense(c);
  }
  const bk_tree tree = analyse(c);
  solve_directly(c, tree);
  fit(c, tree);
  return NULL;
}

static pthread_t main_thread;
static atomic_bool helped;

static bk_status note_helper(const void *job, size_t part, size_t parts) {
  (void)job;
  (void)part;
  (void)parts;
  if (!pthread_equal(pthread_self(), main_thread)) helped = true;
  usleep(1000);
  return BK_OK;
}

int main(void) {
  static caller alone, callers[CALLERS];
  alarm(900); /* A deadlock ends the process. */
  make_problem();
  make_tall_matrix();
  bk_limit_helpers(0);
  call_all(&alone);

  /* A pool that never helped would show no race. */
  bk_limit_helpers(THREADS);
  main_thread = pthread_self();
  while (!helped) bk_parallel(context, note_helper, NULL, THREADS);

  for (int round = 0; round < ROUNDS; round++) {
    pthread_t threads[CALLERS];
    for (size_t k = 0; k < CALLERS; k++) REQUIRE(pthread_create(threads + k, NULL, call_all, callers + k) == 0);
    /* The async pool parks and frees helpers while solves run. */
    for (size_t change = 0; change < 40; change++) {
      bk_limit_helpers(change % (THREADS + 1));
      usleep(10000);
    }
    bk_limit_helpers(THREADS);
    for (size_t k = 0; k < CALLERS; k++)
      REQUIRE(pthread_join(threads[k], NULL) == 0 && callers[k].digest == alone.digest);
    usleep(20000); /* The helpers fall asleep, and the next round wakes them. */
  }
  printf("%d callers got the bits of one, in each of %d rounds\n", CALLERS, ROUNDS);
  return 0;
}
