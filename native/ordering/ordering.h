/*
 * Fill-reducing orderings. An order lists the vertices as they are eliminated. Nothing here is random or depends on
 * the number of threads.
 */
#ifndef BK_ORDERING_H
#define BK_ORDERING_H

#include "../kernels/kernels.h"
#include "../runtime/watch.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * The neighbours of vertex v are neighbours[starts[v]] up to starts[v + 1], in any order. Each edge is listed once at
 * each of its two ends, which differ. Vertex v stands for weights[v] >= 1 rows, and the weights sum to less than 2^31.
 */
typedef struct {
  size_t size;
  const int32_t *starts, *neighbours, *weights;
} bk_graph;

/* Whether the weights and all indices are in range, with at most `room` neighbours. */
bool bk_is_in_range(const bk_graph *graph, size_t room);

/* For such a graph: BK_BAD_INDEX unless the edges are as above. All but `bk_twins` and `bk_find_core` rely on that. */
bk_status bk_check_edges(const bk_graph *graph, bk_watch watch);

/* What an ordering has learnt, on its way, of the column of L at one position. */
typedef struct {
  int32_t height;      /* the rows below the vertex's own; or -1, and then so are those of its ancestors */
  uint32_t climb : 31; /* from its position to its parent's; 0 at a root, or if that is not known */
  uint32_t adopts : 1; /* whether it may be a parent that is not known */
} bk_column;

static inline bk_column bk_unknown_column(void) {
  bk_column column = {-1, 0, 1};
  return column;
}

/*
 * Orders the first `eliminated` vertices. The others are a halo: they count in degrees, but are never pivots, and their
 * own lists are not read. Dense vertices go last. Any number of threads may call this at once. `columns` may be NULL;
 * if it is not, `order` must be private.
 */
bk_status bk_minimum_degree(const bk_graph *graph, size_t eliminated, int32_t *order, bk_column *columns,
                            bk_watch watch);

/* Numbers the groups of vertices that have the same closed neighbourhood, in the order of their first members. */
bk_status bk_twins(const bk_graph *graph, int32_t *groups, int32_t *count, bk_watch watch);

/* Of a square matrix. The pointers must not change during a call. The indices, of which there are `entries`, may. */
typedef struct {
  size_t rows, entries;
  const int32_t *pointers, *indices;
} bk_pattern;

/*
 * Numbers the strong components of the graph in which row i leads to owners[j] for each of its columns j. No row leads
 * to a later component.
 */
bk_status bk_strong_components(const bk_pattern *a, const int32_t *owners, int32_t *components, int32_t *count,
                               bk_watch watch);

/* The place of each row in a breadth-first search along the rows. */
bk_status bk_breadth_first(const bk_pattern *a, int32_t *places, bk_watch watch);

/* A `bk_schedule` that is being made. */
typedef struct {
  bool backward;
  size_t threads, length; /* length: the rows that a task should have, at least 1 */
  int32_t *tasks;         /* with room for `bk_most_tasks` more than `count` */
  size_t count;
  size_t rounds; /* in which the threads get through the tasks that were added */
} bk_task_list;

static inline size_t bk_most_tasks(size_t rows, size_t length) { return 2 * (rows / length) + 1; }

/* Adds the tasks of one strictly triangular factor. */
bk_status bk_add_tasks(const bk_pattern *factor, bk_task_list *list);

/* A breadth-first search from one row, which passes through no row of more than `longest` entries. */
typedef struct {
  size_t root, longest;
  double reads;     /* It begins no step after so many entries, and stops at twice as many. */
  int32_t *reached; /* the rows within 0, 1, 2 and more steps */
  size_t room, steps;
  bool whole; /* whether it came to its end */
} bk_growth;

bk_status bk_grow(const bk_pattern *a, bk_growth *growth);

/* Whether the pointers rise from 0 to at most `entries`. */
bool bk_has_sound_pointers(const bk_pattern *a);

/* The vertex, below `size`, of each row and each column. They must not change during a call. */
typedef struct {
  size_t size;
  const int32_t *rows, *columns;
} bk_vertex_map;

/*
 * Entry (i, j) joins the vertex of row i to that of column j, unless they are the same. `neighbours` must have room for
 * twice pointers[rows], and is written only up to starts[size].
 */
bk_status bk_graph_of(const bk_pattern *a, const bk_vertex_map *map, int32_t *starts, int32_t *neighbours,
                      bk_watch watch);

/*
 * Row i is matched with columns[i]. Under the scaling those entries have modulus 1, and none has more than 1.5, unless
 * that would take scales beyond 2^1010 or its reciprocal, at which they are held.
 */
typedef struct {
  int32_t *columns;
  double *row_scales, *column_scales;
  int32_t unmatched; /* -1, or a row that cannot be matched, in which case the arrays are not written */
} bk_matching;

/* For a square matrix of doubles, whose pointers must not change during the call. Zeros are never matched. */
bk_status bk_match(const bk_csr *a, bk_matching *result, bk_watch watch);

#ifdef __cplusplus
}
#endif

#endif
