/*
 * The sweeps of a solve, a branch to each thread. Forwards, a branch leaves out what it subtracts from the trunk's
 * rows, and the trunk makes that up in the order of the fronts. So the bits are those of one thread.
 */
#pragma once

#include "../../runtime/memory.h"
#include "substitute.h"

typedef struct {
  const sweep *whole;
  const bk_subtrees *subtrees;
  bool backward;
  size_t *claimed;
  vector *spare; /* a row for each part, some cache lines apart */
} branch_job;

static size_t spare_stride(const sweep *s) { return s->vectors + 256 / sizeof(vector); }

static bool sweep_fronts(const sweep *s, const bk_subtrees *subtrees, bk_range fronts, bool backward) {
  const bk_front_place *from = subtrees->places + (backward ? fronts.end : fronts.begin);
  uint64_t row = from->row, index = from->index;
  return backward ? sweep_backward(s, fronts, row, index) : sweep_forward(s, fronts, &row, &index);
}

static bk_status sweep_branches(const void *given, size_t part, size_t parts) {
  (void)parts;
  const branch_job *job = given;
  const bk_subtrees *subtrees = job->subtrees;
  for (size_t k; (k = __atomic_fetch_add(job->claimed, 1, __ATOMIC_RELAXED)) < subtrees->branch_count;) {
    sweep s = *job->whole;
    s.targets.end = (size_t)subtrees->places[subtrees->branches[k].end].row;
    s.spare = job->spare + part * spare_stride(&s);
    if (s.terms) s.terms += part * BK_MOST_TILE * s.vectors;
    if (!sweep_fronts(&s, subtrees, subtrees->branches[k], job->backward)) return BK_BAD_INDEX;
  }
  return BK_OK;
}

static bool sweep_trunk(const sweep *whole, const bk_subtrees *subtrees, vector *spare) {
  const bk_front_place *places = subtrees->places;
  const size_t count = whole->factors->count;
  sweep shared = *whole;
  shared.context = subtrees->context;
  sweep s = shared;
  for (size_t f = 0; f < count; f++) {
    s.spare = places[f].branch ? spare : NULL;
    s.targets.begin = places[f].branch ? (size_t)places[places[f].branch].row : 0;
    if (places[f].reach >= s.targets.begin && !sweep_fronts(&s, subtrees, (bk_range){f, f + 1}, false)) return false;
  }
  for (size_t f = count; f-- > 0;) {
    if (!places[f].branch && !sweep_fronts(&shared, subtrees, (bk_range){f, f + 1}, true)) return false;
  }
  return true;
}

static bk_status substitute_together(const sweep *s, const bk_subtrees *subtrees) {
  const size_t parts = subtrees->context.threads;
  size_t claimed = 0;
  branch_job job = {s, subtrees, false, &claimed, bk_scratch(parts * spare_stride(s), sizeof(vector))};
  if (!job.spare) return BK_NO_MEMORY;
  bk_status status = bk_parallel(subtrees->context, sweep_branches, &job, parts);
  if (status == BK_OK && !sweep_trunk(s, subtrees, job.spare)) status = BK_BAD_INDEX;
  claimed = 0;
  job.backward = true;
  if (status == BK_OK) status = bk_parallel(subtrees->context, sweep_branches, &job, parts);
  bk_free(job.spare);
  return status;
}
