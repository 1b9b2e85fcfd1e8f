/* From a pattern and a pivot order to the plan of scalar factors. */
#include "../kernels/loops.h"
#include "cell.h"

/* A scaled diagonal entry below this is weak. */
#define WEAK (1.0 / 16)
/* With fewer rows below them, pivots are quicker one at a time. */
enum { LEAST_GROUPED_HEIGHT = 3 };

bk_scalar_lengths bk_lay_out_scalar(bk_scalar_factors *f, int32_t *plan, double *numbers) {
  const bk_scalar_sizes s = f->sizes;
  const uint64_t n = (uint32_t)s.rows, entries = (uint32_t)s.entries, cells = (uint32_t)s.cells;
  const uint64_t coupling = (uint32_t)s.coupling, parts = s.is_complex ? 2 : 1;
  const struct {
    int32_t **array;
    uint64_t length;
  } lists[] = {
      {&f->starts, n + 1},
      {&f->rows, cells},
      {&f->pointers, n + 1},
      {&f->indices, entries},
      {&f->slots, entries},
      {&f->places[0], n},
      {&f->places[1], n},
      {&f->widths, (uint32_t)s.groups},
      {&f->targets, (uint32_t)s.targets},
      {&f->stage_ends, 2 * (uint64_t)(uint32_t)s.stages},
      {&f->links, 2 * coupling},
  };
  const struct {
    double **array;
    uint64_t length;
  } reals[] = {
      {&f->results, BK_SCALAR_RESULTS},
      {&f->cells, 2 * parts * (cells + coupling)},
      {&f->scales, 2 * n},
      {&f->weights, 2 * n},
      {&f->work, (3 * parts + 1) * n},
      {&f->floors, n},
  };
  bk_scalar_lengths at = {sizeof s / sizeof(int32_t), 0};
  for (size_t k = 0; k < sizeof lists / sizeof *lists; at.integers += lists[k++].length)
    *lists[k].array = plan ? plan + at.integers : NULL;
  for (size_t k = 0; k < sizeof reals / sizeof *reals; at.doubles += reals[k++].length)
    *reals[k].array = numbers ? numbers + at.doubles : NULL;
  return at;
}

/* All but `entries` and `others` have one number for each place, and one more. */
typedef struct {
  const bk_scalar_job *job;
  size_t n;
  int32_t *block_starts;
  /* The entries of A off the diagonal, listed under the later of their places, with the earlier or its complement. */
  int32_t *ends, *entries, *others;
  int32_t *parents, *heights, *marks, *next;
} planner;

static bool is_sound(const planner *p) {
  const bk_csr *a = &p->job->a;
  bool sound = a->pointers[0] == 0 && (size_t)a->pointers[p->n] == a->entries;
  for (size_t i = 0; i < p->n; i++) sound &= a->pointers[i] <= a->pointers[i + 1];
  for (size_t k = 0; k < a->entries; k++) sound &= (uint32_t)a->indices[k] < p->n;
  for (size_t side = 0; side < 2; side++) {
    for (size_t i = 0; i < p->n; i++) {
      const size_t place = (uint32_t)p->job->places[side][i];
      if (place >= p->n || p->marks[place]++ != (int32_t)side) return false;
    }
  }
  return sound;
}

/* A block ends where no row so far reaches a later column. */
static void find_blocks(const planner *p) {
  const bk_csr *a = &p->job->a;
  int32_t *reach = p->next;
  for (size_t i = 0; i < p->n; i++) {
    const int32_t r = p->job->places[0][i];
    reach[r] = r;
    for (int32_t k = a->pointers[i]; k < a->pointers[i + 1]; k++) {
      const int32_t c = p->job->places[1][a->indices[k]];
      reach[r] = c > reach[r] ? c : reach[r];
      if (c != r) p->ends[(c > r ? c : r) + 1]++;
    }
  }
  for (int32_t r = 0, start = 0, last = 0; r < (int32_t)p->n; r++) {
    p->block_starts[r] = start;
    if ((last = reach[r] > last ? reach[r] : last) == r) start = r + 1;
  }
}

static void list_entries(const planner *p) {
  const bk_csr *a = &p->job->a;
  for (size_t r = 0; r < p->n; r++) p->ends[r + 1] += p->ends[r];
  for (size_t i = 0; i < p->n; i++) {
    for (int32_t k = a->pointers[i]; k < a->pointers[i + 1]; k++) {
      const int32_t r = p->job->places[0][i], c = p->job->places[1][a->indices[k]];
      if (r == c) continue;
      const int32_t at = p->ends[c > r ? c : r]++;
      p->entries[at] = k;
      p->others[at] = c > r ? ~r : c;
    }
  }
}

static inline bk_range listed_under(const planner *p, size_t r) {
  return (bk_range){r > 0 ? (size_t)p->ends[r - 1] : 0, (size_t)p->ends[r]};
}

/*
 * Row r of the factors is the union of the paths from its entries up the elimination tree (Liu 1990). Without `f` it
 * builds the tree and counts. False if the work is too much.
 */
static bool walk_rows(const planner *p, const bk_scalar_factors *f, double *work) {
  const size_t length = cell_length(p->job->a.is_complex);
  for (int32_t r = 0; r < (int32_t)p->n; r++) {
    p->marks[r] = r;
    if (!f) p->parents[r] = -1;
    const bk_range listed = listed_under(p, (size_t)r);
    for (size_t at = listed.begin; at < listed.end; at++) {
      const int32_t other = p->others[at], first = other < 0 ? ~other : other;
      if (first < p->block_starts[r]) continue;
      for (int32_t j = first; p->marks[j] != r; j = p->parents[j]) {
        p->marks[j] = r;
        if (f) f->rows[++p->next[j]] = r;
        else *work += ++p->heights[j];
        if (p->parents[j] < 0) p->parents[j] = r;
      }
      if (f) f->slots[p->entries[at]] = (int32_t)((size_t)p->next[first] * length + (other < 0));
    }
    if (*work > p->job->most_work) return false;
  }
  return true;
}

static size_t group_at(const planner *p, size_t first) {
  size_t k = first;
  while (k + 1 - first < BK_SCALAR_GROUP && p->parents[k] == (int32_t)k + 1 && p->heights[k] == p->heights[k + 1] + 1 &&
         p->heights[k + 1] >= LEAST_GROUPED_HEIGHT)
    k++;
  return k + 1 - first;
}

/* A block begins a stage if it is coupled to the stage at hand. Without `f` it only counts. */
static void list_coupling(const planner *p, const bk_scalar_factors *f, bk_scalar_sizes *sizes) {
  const size_t length = cell_length(p->job->a.is_complex);
  int32_t links = 0, stages = 0, stage_start = 0, links_before_block = 0;
  for (int32_t r = 0; r < (int32_t)p->n; r++) {
    if (p->block_starts[r] == r) links_before_block = links;
    const bk_range listed = listed_under(p, (size_t)r);
    for (size_t at = listed.begin; at < listed.end; at++) {
      const int32_t c = p->others[at];
      if (c < 0 || c >= p->block_starts[r]) continue;
      if (c >= stage_start) {
        stage_start = p->block_starts[r];
        if (f) f->stage_ends[2 * stages] = stage_start, f->stage_ends[2 * stages + 1] = links_before_block;
        stages++;
      }
      if (f) {
        f->links[2 * links] = r;
        f->links[2 * links + 1] = c;
        f->slots[p->entries[at]] = (int32_t)((size_t)(sizes->cells + links) * length);
      }
      links++;
    }
  }
  if (f) f->stage_ends[2 * stages] = (int32_t)p->n, f->stage_ends[2 * stages + 1] = links;
  sizes->stages = stages + 1;
  sizes->coupling = links;
}

static bk_status count_all(const planner *p, bk_scalar_sizes *sizes, double *work) {
  if (!walk_rows(p, NULL, work)) return BK_FAILED;
  *sizes = (bk_scalar_sizes){.is_complex = p->job->a.is_complex, (int32_t)p->n, (int32_t)p->job->a.entries};
  uint64_t cells = 0, targets = 0;
  for (size_t k = 0; k < p->n; k++) cells += 1 + (uint64_t)p->heights[k];
  for (size_t k = 0; k < p->n; sizes->groups++) {
    const uint64_t height = (uint64_t)p->heights[(k += group_at(p, k)) - 1];
    targets += height * (height + 1) / 2;
  }
  if (4 * (cells + p->job->a.entries) > INT32_MAX || targets > INT32_MAX) return BK_FAILED;
  sizes->cells = (int32_t)cells;
  sizes->targets = (int32_t)targets;
  list_coupling(p, NULL, sizes);
  return BK_OK;
}

/* The rows below a group, from any one on, are among those of that one's column. */
static void list_targets(const planner *p, const bk_scalar_factors *f) {
  const bk_csr columns = {.indices = f->rows};
  int32_t *target = f->targets, *width = f->widths;
  for (size_t k = 0; k < p->n; width++) {
    k += (size_t)(*width = (int32_t)group_at(p, k));
    const int32_t *end = f->rows + f->starts[k];
    for (const int32_t *j = end - p->heights[k - 1]; j < end; j++) {
      bk_range left = {(size_t)f->starts[*j], (size_t)f->starts[*j + 1]};
      for (const int32_t *i = j; i < end; i++) {
        if (f->rows[left.begin] != *i) left.begin = bk_find_column(&columns, left, (size_t)*i);
        bk_assert(left.begin < left.end && f->rows[left.begin] == *i);
        *target++ = (int32_t)left.begin++;
      }
    }
  }
}

static void fill_in(const planner *p, bk_scalar_factors *f) {
  const bk_scalar_job *job = p->job;
  const bk_csr *a = &job->a;
  f->starts[0] = 0;
  for (size_t k = 0; k < p->n; k++) {
    f->rows[p->next[k] = f->starts[k]] = (int32_t)k;
    f->starts[k + 1] = f->starts[k] + 1 + p->heights[k];
    f->floors[k] = 1;
  }
  double no_work = 0;
  walk_rows(p, f, &no_work);
  list_coupling(p, f, &f->sizes);
  list_targets(p, f);
  memcpy(f->pointers, a->pointers, (p->n + 1) * sizeof(int32_t));
  memcpy(f->indices, a->indices, a->entries * sizeof(int32_t));
  for (size_t side = 0; side < 2; side++) {
    memcpy(f->places[side], job->places[side], p->n * sizeof(int32_t));
    for (size_t i = 0; i < p->n; i++) f->scales[2 * (size_t)job->places[side][i] + side] = job->scales[side][i];
  }
  for (size_t i = 0; i < p->n; i++) {
    const size_t r = (size_t)job->places[0][i];
    for (size_t k = (size_t)a->pointers[i]; k < (size_t)a->pointers[i + 1]; k++) {
      if ((size_t)job->places[1][a->indices[k]] != r) continue;
      f->slots[k] = (int32_t)((size_t)f->starts[r] * cell_length(a->is_complex));
      f->floors[r] = bk_size_at(a, k) * f->scales[2 * r] * f->scales[2 * r + 1] < WEAK;
    }
  }
}

/* The plan is read as it is made, so it is made in memory that no other thread can change. */
static bk_status write_plan(const planner *p, bk_scalar_factors *f, bk_scalar_lengths lengths, int32_t *plan,
                            double *numbers) {
  int32_t *own = bk_allocate(lengths.integers, sizeof *own);
  if (!own) return BK_NO_MEMORY;
  bk_lay_out_scalar(f, own, numbers);
  fill_in(p, f);
  memcpy(own, &f->sizes, sizeof f->sizes);
  memcpy(plan, own, (size_t)lengths.integers * sizeof *own);
  bk_free(own);
  return BK_OK;
}

bk_status bk_plan_scalar(const bk_scalar_job *job, bk_scalar_lengths given, int32_t *plan, double *numbers,
                         bk_scalar_factors *found, double *work) {
  const size_t n = job->a.rows, each = n + 1, entries = job->a.entries;
  int32_t *const room = bk_scratch(6 * (uint64_t)each + 2 * (uint64_t)entries, sizeof *room);
  if (!room) return BK_NO_MEMORY;
  int32_t *const lists = room + 6 * each;
  const planner p = {job,
                     n,
                     room,
                     room + each,
                     lists,
                     lists + entries,
                     room + 2 * each,
                     room + 3 * each,
                     room + 4 * each,
                     room + 5 * each};
  *work = 0;
  bk_status status = BK_BAD_INDEX;
  if (is_sound(&p)) {
    find_blocks(&p);
    list_entries(&p);
    status = count_all(&p, &found->sizes, work);
  }
  if (status == BK_OK && plan) {
    const bk_scalar_lengths needed = bk_lay_out_scalar(found, NULL, NULL);
    if (needed.integers == given.integers && needed.doubles == given.doubles)
      status = write_plan(&p, found, needed, plan, numbers);
  }
  bk_free(room);
  return status;
}
