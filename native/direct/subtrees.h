/* How threads share a solve by rows: each takes whole subtrees, and the fronts above those are the trunk. */
#ifndef BK_SUBTREES_H
#define BK_SUBTREES_H

#include "../kernels/loops.h"
#include "direct.h"

/* Where a front's pivots and its list of rows start. */
typedef struct {
  uint64_t row, index;
  double effort;   /* of all fronts before it */
  uint32_t first;  /* of the fronts that it depends on */
  uint32_t reach;  /* the last row in its list */
  uint32_t branch; /* the end of its branch, as a front; or 0 in the trunk */
} bk_front_place;

typedef struct {
  bk_context context;
  bk_front_place *places; /* one for each front, and one for the end */
  bk_range *branches;     /* the larger ones first */
  size_t branch_count;
} bk_subtrees;

/* False if the factors are unsound, memory is short, or the trunk is most of the work. Release them in any case. */
bool bk_find_subtrees(bk_context context, const bk_frontal_factors *factors, bk_subtrees *found);
void bk_release_subtrees(bk_subtrees *subtrees);

#endif
