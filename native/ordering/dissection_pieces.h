/* The state of a dissection. The order is a row of pieces, and each step replaces one piece by smaller ones. */
#ifndef BK_DISSECTION_PIECES_H
#define BK_DISSECTION_PIECES_H

#include "dissection_separator.h"

typedef struct {
  int32_t end;
  bool is_ordered, is_leaf;
  uint8_t record; /* a bk_record */
} bk_piece;

/*
 * pieces[k] describes the piece that begins at place k. An edge that leaves an open piece ends in a separator, whose
 * places are final. So threads can work on different pieces at once.
 */
typedef struct {
  bk_subgraph graph;
  int32_t *order, *places;
  bk_piece *pieces;
  bk_column *columns; /* for each place, or NULL */
  bool shallow;
} bk_dissection;

/* Splits the piece that begins at a place, or orders it. */
bk_status bk_advance_piece(const bk_dissection *state, bk_workspace *work, int32_t begin);

/* Orders the vertices from `begin` to `end` by minimum degree. Their degrees sum to `edges`. */
bk_status bk_order_leaf(const bk_dissection *state, bk_workspace *work, int32_t begin, int32_t end, size_t edges);

/* Empties the workspace, and makes room for so many words. */
bool bk_reserve(bk_workspace *work, uint64_t words);

/* Moves the vertex at place begin + from[k] to place begin + k, for each k below `count`. Overwrites `from`. */
void bk_rearrange(const bk_dissection *state, int32_t begin, int32_t *from, int32_t count);

#endif
