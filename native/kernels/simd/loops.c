/* Compiled once for each instruction set, with BK_TABLE naming the table and BK_VECTOR_BYTES the register size. */
#include "vector.h"

#include "sparse.h"
#include "sweep.h"
#include "tall.h"

const bk_loops BK_TABLE = {
    .product = product,
    .solve_factors = solve_factors,
    .scale_rows = scale_rows,
    .inner = inner,
    .update = update,
    .solve_right = solve_right,
    .sweep = sweep,
};
