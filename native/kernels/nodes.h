/*
 * A node is three consecutive rows of a real matrix that begin with the same columns, as the unknowns at a point of a solid
 * do. A pass loads each row of the block once for all three, and reads a short list in place of their column indices.
 *
 * A table of nodes serves passes in one direction, and takes rows and entries in that order. It has a number for each row:
 * 0, or the place in the table of the record of the node that this row begins. The records follow. Each holds
 *   - a count s of sextets: all three rows begin with 2s runs of three adjacent columns;
 *   - the lowest column of each run;
 *   - the other columns of the third row. Those of the first two rows are the start of this list.
 * The values stay where they are, so a table holds for any values and either precision.
 */
#ifndef BK_NODES_H
#define BK_NODES_H

#include "kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The rows of a node, the entries of a sextet, and the least length of a row at which a node pays. */
enum { BK_NODE = 3, BK_SEXTET = 2 * BK_NODE, BK_LEAST_NODE_LENGTH = 12 };

/* Returns a length of table that holds all nodes of A, or 0 if most of a sample of its rows lie in no node. */
size_t bk_room_for_nodes(const bk_csr *a, bool backward);

/* Fills a table that is at least as long as A has rows, and returns the length used. Nodes that do not fit are left out. */
size_t bk_find_nodes(const bk_csr *a, bool backward, int32_t *table, size_t room);

#ifdef __cplusplus
}
#endif
#endif
