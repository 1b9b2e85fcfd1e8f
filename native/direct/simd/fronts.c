/*
 * Compiled once for each instruction set, precision and field, as BK_VECTOR_BYTES, BK_REAL_BYTES and BK_PARTS say. The
 * build sets BK_TABLE to one of the names in ../dispatch.c.
 */
#include "assemble.h"
#include "inverse.h"
#include "pivot.h"
#include "small.h"
#include "solve.h"
#include "tiles.h"
#include "update.h"

static bk_status eliminate(bk_eliminator *e, bk_front *front) {
  return eliminate_small(e, front) ? BK_OK : eliminate_in_blocks(e, front);
}

const bk_front_loops BK_TABLE = {
    .packing_bytes = packing_bytes,
    .add_entries = add_entries,
    .extend_add = extend_add,
    .eliminate = eliminate,
    .store = store,
    .make_tile = make_tile,
    .fill_block = fill_block,
    .read_border = read_border,
    .divide_tile = divide_tile,
    .solve = solve,
#if BK_REAL_BYTES == 8
    .invert_panel = invert_panel,
#endif
};
