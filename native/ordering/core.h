/*
 * The core of a graph. A vertex whose closed neighbourhood lies within that of another, its host, can be eliminated
 * just before that one at no further fill. With elements of higher order most vertices have hosts: the nodes on an edge
 * have its two ends. So only the mesh of the corners need be ordered, which has a tenth of the edges.
 */
#pragma once

#include "ordering.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  /* The vertices that have no host, as a graph. The arrays have the room of the whole graph's. */
  size_t size;
  int32_t *starts, *neighbours, *weights;
  /* Pairs of a vertex and a host, which is numbered as in the core. A vertex of the core is its own host. */
  size_t count, room;
  int32_t *guests, *hosts;
} bk_core;

/* BK_FAILED if the core would not be much smaller, or its order would say too little of the rest. */
bk_status bk_find_core(const bk_graph *graph, bk_core *core, bk_watch watch);

/* Puts each of `size` vertices with the first of its hosts to go. It reads the size and the pairs, and checks those. */
bk_status bk_extend_order(const bk_core *core, const int32_t *core_order, size_t size, int32_t *order);

#ifdef __cplusplus
}
#endif
