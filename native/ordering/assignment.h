/* The sparse assignment problem, with whole-number costs. */
#ifndef BK_ASSIGNMENT_H
#define BK_ASSIGNMENT_H

#include "ordering.h"

typedef struct {
  int32_t column, cost;
} bk_arc;

typedef struct {
  int32_t size;
  const int32_t *starts; /* row i has arcs[starts[i]] up to starts[i + 1], and at least one */
  const bk_arc *arcs;
  const bool *dense; /* rows that are matched last, so that the searches from the others do not read them */
  /* These come in with u[i] + v[j] <= cost on every arc. They go out so too, with equality on the matching. */
  int64_t *u, *v;
  int32_t *columns; /* of each row */
} bk_assignment;

/* Finds a matching of least cost. `unmatched` is -1, or a row that some largest matching leaves out. */
bk_status bk_assign(const bk_assignment *problem, int32_t *unmatched, bk_meter *meter);

#endif
