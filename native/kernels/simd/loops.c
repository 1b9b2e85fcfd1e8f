/*
 * Compiled once for each instruction set and precision, as BK_VECTOR_BYTES and BK_REAL_BYTES say. The build sets
 * BK_TABLE to bk_loops_portable_8, bk_loops_portable_4, bk_loops_avx2_8 or bk_loops_avx2_4.
 */
#include "vector.h"

#include "sparse.h"
#include "fused.h"
#include "tall.h"

const bk_loops BK_TABLE = {
    .product = product,
    .substitute = substitute,
    .relax = relax,
    .gather_rows = gather_rows,
    .scale_rows = scale_rows,
    .inner = inner,
    .update = update,
    .solve_right = solve_right,
    .fused = fused,
};
