#include "subtrees.h"

#include "../runtime/memory.h"
#include "front.h"

/* Fronts whose parents have not come yet, each with the least row that it or one beneath it on the stack updates. */
typedef struct {
  uint32_t first, least;
} waiting;

/* Delayed pivots blur the tree of the analysis, so it is read anew from the lists of rows. */
static bool place_fronts(const bk_frontal_factors *factors, bk_front_place *places, waiting *stack) {
  const size_t triangles = bk_triangles(factors->form);
  bk_front_place next = {0};
  size_t depth = 0;
  for (size_t f = 0; f < factors->count; f++) {
    const int32_t *record = factors->fronts + BK_RECORD * f;
    const uint64_t pivots = (uint32_t)record[BK_PIVOTS], below = (uint32_t)record[BK_HEIGHT];
    if (next.row + pivots > factors->rows || next.index + triangles * below > factors->index_room) return false;
    const int32_t *rows = factors->indices + next.index;
    int32_t least = INT32_MAX, last = 0;
    for (size_t k = 0; k < triangles * below; k++) {
      least = rows[k] < least ? rows[k] : least;
      last = rows[k] > last ? rows[k] : last;
    }
    places[f] = (bk_front_place){next.row, next.index, next.effort, (uint32_t)f, (uint32_t)last, 0};
    next.row += pivots;
    next.index += triangles * below;
    /* Tiles hold about a quarter of the values. */
    next.effort += (double)pivots * ((double)pivots / 2 + (double)below / (record[BK_HOME] % 2 ? 4 : 1) + 8) +
                   4 * (double)below + 30;
    while (depth > 0 && stack[depth - 1].least < next.row) places[f].first = stack[--depth].first;
    const uint32_t beneath = depth > 0 ? stack[depth - 1].least : UINT32_MAX;
    stack[depth++] = (waiting){places[f].first, (uint32_t)least < beneath ? (uint32_t)least : beneath};
  }
  places[factors->count] = next;
  return next.row == factors->rows;
}

static double effort_of(const bk_subtrees *s, bk_range fronts) {
  return s->places[fronts.end].effort - s->places[fronts.begin].effort;
}

/* Neighbouring subtrees make one branch while they stay under `most`. Returns the effort of all branches. */
static double cut_branches(bk_subtrees *s, size_t count, double most) {
  double shared = 0;
  for (size_t end = count; end > 0;) {
    size_t begin = end;
    while (begin > 0 && effort_of(s, (bk_range){s->places[begin - 1].first, end}) <= most)
      begin = s->places[begin - 1].first;
    const bk_range branch = {begin, end};
    end = begin < end ? begin : end - 1;
    /* A twig is left to the trunk. That bounds the number of branches, and so the time of this sort. */
    if (effort_of(s, branch) < most / 64) continue;
    for (size_t f = branch.begin; f < branch.end; f++) s->places[f].branch = (uint32_t)branch.end;
    bk_assert(s->branch_count < 64 * 2 * s->context.threads + 2);
    size_t at = s->branch_count++;
    for (; at > 0 && effort_of(s, s->branches[at - 1]) < effort_of(s, branch); at--)
      s->branches[at] = s->branches[at - 1];
    s->branches[at] = branch;
    shared += effort_of(s, branch);
  }
  return shared;
}

bool bk_find_subtrees(bk_context context, const bk_frontal_factors *factors, bk_subtrees *found) {
  const size_t count = factors->count, pieces = 2 * context.threads;
  *found = (bk_subtrees){context, bk_allocate(count + 1, sizeof *found->places),
                         bk_allocate(64 * pieces + 2, sizeof *found->branches), 0};
  waiting *stack = bk_allocate(count, sizeof *stack);
  const bool placed = found->places && found->branches && stack && place_fronts(factors, found->places, stack);
  bk_free(stack);
  if (!placed || count == 0) return false;
  const double all = found->places[count].effort;
  return cut_branches(found, count, all / (double)pieces) > 0.5 * all;
}

void bk_release_subtrees(bk_subtrees *subtrees) {
  bk_free(subtrees->places);
  bk_free(subtrees->branches);
}
