/*
 * The sizes of the pieces into which the loops cut their work. Most of them set the order of some sum, so a change
 * moves the last bits of results. Those that depend on BK_VECTOR_BYTES are for the simd folders, where it is defined.
 */
#pragma once

/* Sparse passes: kernels/simd/sparse.h, kernels/triangular.c, kernels/residual.c and sparse/product.c. */

/* The most vectors of a row in one strip, which stays in registers: for a real product, and for all else. */
#define BK_PRODUCT_VECTORS 8
#define BK_SOLVE_VECTORS 4
/* The most vectors of a row that a solve or a sweep keeps in registers for the next. Wider rows have work to do. */
#define BK_CARRIED_VECTORS 2
/* A wide block goes through all its strips for so many nodes, or rows of a sweep, while those are in the cache. */
#define BK_PASS_NODES 11
#define BK_SWEEP_ROWS 32
/* Each of so many rows has its own running sums in a tally, which so fill whole vectors at any width. */
#define BK_TALLY_ROWS 16
/* A pass stops for its tally after so much of each block, which is then still in the first cache. */
#define BK_TALLY_BYTES 4096
/*
 * A thread needs two cache lines of columns to be worth its pass through triangular factors. Cuts at multiples of this
 * also leave the strips as they are, wherever the order of a sum depends on its strip.
 */
#define BK_THREAD_COLUMN_BYTES 128
/* The reals of a row that the exact residual sums side by side. Even, so that a complex number is never cut. */
#define BK_RESIDUAL_REALS 8
/* Up to so many real rows with one pattern, as the unknowns of a node have, share the work on indices in a product. */
#define BK_PRODUCT_GROUP 6

/* Tall blocks: kernels/simd/tall.h, thin.h, fused.h and small.h, and kernels/copy.c. */

/* Small matrices that the loops read or write are real and row-major, each row padded to the longest vector. */
#define BK_PADDING 16
/* A tile of sums is this high by up to 3 vectors, which with its operands fills the registers. */
#define BK_TALL_TILE (BK_VECTOR_BYTES == 64 ? 8 : 4)
/*
 * The rows of a batch in an inner product. Blocks that just fill one tile are read in long stretches. Others are asked
 * for a batch ahead and read from the cache, which holds fewer rows if Y is wider than one vector.
 */
#define BK_INNER_STREAM_ROWS 2048
#define BK_INNER_NARROW_ROWS 256
#define BK_INNER_WIDE_ROWS 96
/* The sums of an update stay in the first cache. With many blocks they take the second, so that reads are long. */
#define BK_UPDATE_BYTES(blocks) ((blocks) > 4 ? 131072 : 16384)
/* A tile passes through so many blocks, or columns, before its sums go back to memory. Each block is one stream. */
#define BK_RUN_BLOCKS 8
#define BK_RUN_COLUMNS 32
/* The vectors of rows that a division by a triangle transposes and keeps in registers. */
#define BK_DIVIDE_VECTORS 8
/* The rows of a one-column Y that stay in the cache while the blocks pass, and the reals of a copy on the stack. */
#define BK_THIN_ROWS 8192
#define BK_THIN_COPY_REALS 2048
/* A fused pass runs all its operations on so much of each block, which stays in the first cache between them. */
#define BK_FUSED_TILE_BYTES 1024
/* Running sums move to double precision after so many terms, before they grow long enough to lose digits. */
#define BK_RUNNING_TERMS 256
/* AVX-512 has the registers for tiles with twice the columns in a product of small matrices. */
#define BK_SMALL_WIDENING (BK_VECTOR_BYTES == 64 ? 2 : 1)
/* A copy takes all columns of so many rows, so that each cache line of either side is met in one batch. */
#define BK_COPY_ROWS 32

/* Fronts: direct/simd. */

/* The factors are stored in panels of this many columns. src/backend/direct-kernels.ts repeats this and the next. */
#define BK_PANEL 32
/* A row of a solve's workspace is a whole number of these bytes, which is one vector of AVX2. */
#define BK_STRIP_BYTES 32
/* A solve looks up so many rows of a panel at a time, and keeps them in the cache for all its columns. */
#define BK_PANEL_ROWS 48
/* One column takes vectors along the rows of a panel that is at least this wide. */
#define BK_LEAST_THIN_PANEL 8
/* An update's tile is two vectors high and this wide, so that its sums take most of the registers. */
#define BK_TILE_COLUMNS (BK_VECTOR_BYTES == 64 ? 12 : BK_VECTOR_BYTES == 32 ? 6 : 4)
/* So many tiles of rows, by so many reals of pivots, are packed at a time, and stay in the second cache. */
#define BK_ROW_TILES 12
#define BK_UPDATE_DEPTH 256
/* A thread packs the coefficients of so many tiles of columns at a time, through a line on its stack. */
#define BK_COLUMN_TILES 16
/* Threads take turns of so many columns of a contribution, which evens out the triangle's falling lengths. */
#define BK_EXTEND_COLUMNS 16
/*
 * The pivots of a block, by the height of the front. A longer block makes the update after it faster, and each column
 * within it dearer. Groups take away most of that cost, so they allow longer blocks.
 */
#define BK_MOST_BLOCK_PIVOTS 96
#define BK_BLOCK_PIVOTS(height) \
  ((height) < 128 ? 12 : (height) < 512 ? 24 : (height) < 1536 ? 48 : BK_MOST_BLOCK_PIVOTS)
#define BK_GROUPED_BLOCK_PIVOTS(height) ((height) < 1024 ? 48 : BK_MOST_BLOCK_PIVOTS)
/* A group is a whole number of tiles with any vectors. In a lower front, its product does not repay the packing. */
#define BK_GROUP_PIVOTS 12
#define BK_LEAST_GROUPED_HEIGHT 200
/* A front is small if a whole column fits these registers, and its order is too low to repay the packing. */
#define BK_SMALL_FRONT_VECTORS 6
#define BK_SMALL_FRONT_ORDER 48
/* A tile of the inverse is two vectors wide and this high. A triangle is solved in groups of the second many rows. */
#define BK_INVERSE_TILE_ROWS (BK_VECTOR_BYTES == 64 ? 8 : 4)
#define BK_INVERSE_GROUP 4

/* Block low-rank fronts: direct/tiled.c and direct/simd/tile*.h. The usual side of a tile, by the order of its front.
 */
#define BK_TILE_SIDE(order) ((order) < 4000 ? 128 : (order) < 12000 ? 192 : 256)
/* src/direct/compression.ts repeats the least side of a tile of pivots that is not alone, which is 5/8 of 128. */
#define BK_MOST_TILE 352
/* The terms of an update are applied once they have this rank together. */
#define BK_GATHERED_RANK 96

/* Scalar factors: refactor. The most pivots that update the rest together. */
#define BK_SCALAR_GROUP 4

/* Fronts of a QR factorisation: qr/simd. They use the tile of the other fronts. */

/* The most reflections of a panel. A front that is small, in entries, or not wide takes half as many. */
#define BK_QR_PANEL 32
#define BK_QR_SMALL_FRONT 4096
#define BK_QR_WIDE_FRONT 384
/* Fewer reflections, or fewer columns to apply them to, do not repay the packing. */
#define BK_QR_LEAST_PANEL 4
#define BK_QR_LEAST_COLUMNS 16
/* So many rows of a panel stay in the cache while so many tiles of columns pass. */
#define BK_QR_ROWS 256
#define BK_QR_COLUMN_TILES (BK_VECTOR_BYTES == 64 ? 4 : BK_VECTOR_BYTES == 32 ? 8 : 12)
/* A solve takes so many columns through the tree at a time. */
#define BK_QR_SOLVE_COLUMNS 8
