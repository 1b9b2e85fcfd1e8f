/*
 * Fill-reducing orderings. An order lists the vertices as they are eliminated. Nothing here is random or depends on
 * the number of threads.
 */
#ifndef BK_ORDERING_H
#define BK_ORDERING_H

#include "../kernels/kernels.h"
#include "../kernels/watch.h"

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

/* BK_BAD_INDEX unless all of the above holds, with at most `room` neighbours. The functions below rely on it. */
bk_status bk_check_graph(const bk_graph *graph, size_t room, bk_watch watch);

/*
 * Orders the first `eliminated` vertices. The others are a halo: they count in degrees, but are never pivots, and their
 * own lists are not read. Dense vertices go last. Any number of threads may call this at once.
 */
bk_status bk_minimum_degree(const bk_graph *graph, size_t eliminated, int32_t *order, bk_watch watch);

#ifdef __cplusplus
}
#endif

#endif
