/*
 * The multifrontal factorisation (Duff and Reid 1983; Liu 1992), and solves with it.
 *
 * A front is a dense matrix in which some consecutive pivots are eliminated. What is left of it, the contribution, is
 * added into its parent. A pivot that fails the threshold test is delayed: it goes to the parent too.
 */
#ifndef BK_DIRECT_H
#define BK_DIRECT_H

#include "../ordering/ordering.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  bool hermitian, symmetric;                 /* but for what is rounding beside the diagonal */
  bool exactly_hermitian, exactly_symmetric; /* but for the last bits of each entry */
  double unmirrored;                         /* the share of entries whose mirror images are not stored, by a sample */
  double largest;                            /* entry after scaling; infinite if there is a zero on the diagonal */
} bk_survey;

/* The scales, for rows and columns alike, are powers of two that bring the diagonal to between 1/2 and 2; or 0. */
bk_status bk_survey_matrix(bk_context context, const bk_csr *a, bool known_hermitian, double *scales, bk_survey *found);

/*
 * For a matrix with sorted rows and some zeros on its diagonal. Under the scaling no entry is above 16, and no matched
 * one below 1/16. BK_FAILED if it finds no such matching, and `bk_match` is needed.
 */
bk_status bk_match_mirrors(const bk_csr *a, const bk_matching *result);

typedef struct {
  size_t rows;
  bool symmetric;
  const int32_t *pointers;       /* of A's rows */
  const double *diagonal_scales; /* from the survey */
  /* A matching's columns. A cycle whose own diagonal will do is undone, as it would only spoil the pattern. */
  int32_t *matched;
  bool needed; /* whether any cycle is left */
  /* Its scales. They become powers of two, and for a symmetric form alike. */
  double *scales[2];
  /* For a symmetric form, the cycles are cut into pairs. These are each row's vertex, and the rows of `size` vertices.
   */
  int32_t *vertices, *weights;
  size_t size;
} bk_pivot_choice;

bk_status bk_choose_pivots(bk_pivot_choice *choice);

/*
 * The fronts, children before parents and each subtree in one piece. Front f has the pivots firsts[f] up to
 * firsts[f + 1]. Below them it has rows[starts[f]] up to starts[f + 1], ascending. The first of those is its parent's.
 */
typedef struct {
  size_t count, room; /* room: the length of rows */
  int32_t *firsts, *starts, *rows;
} bk_tree;

/* If no pivot is delayed, and for one triangle. */
typedef struct {
  double entries; /* below the diagonal, the zeros that amalgamation stores included */
  double fill;    /* the same without those zeros */
  double work;    /* multiplications */
  double stack;   /* the most entries that fronts and contributions hold at once */
  double rows;    /* the length that the tree's rows need. They are not written unless they have it. */
} bk_prediction;

/*
 * Finds the fronts for an order of the vertices, and changes it into one with the same fill that lists them in turn.
 */
typedef struct {
  const bk_graph *graph;
  int32_t *order;
  const bk_column *columns; /* NULL, or else trusted to be what the ordering wrote */
  const int32_t *blocks;    /* NULL, or a number below the size for each vertex. The trees come as their roots' do. */
  bk_watch watch;
} bk_analysis_job;

bk_status bk_analyse(const bk_analysis_job *job, bk_tree *tree, bk_prediction *prediction);

/* Gives each row its place, from the order of the vertices that they belong to. */
bk_status bk_place_rows(const bk_graph *graph, const int32_t *order, size_t rows, const int32_t *vertices,
                        int32_t *places);

/* L and U have unit diagonals. D is diagonal, but for 2 x 2 blocks in the middle two. */
typedef enum {
  BK_CHOLESKY,  /* L D L^H with D > 0, and no pivoting */
  BK_HERMITIAN, /* L D L^H */
  BK_SYMMETRIC, /* L D L^T */
  BK_GENERAL,   /* L D U */
} bk_form;

static inline size_t bk_triangles(bk_form form) { return form == BK_GENERAL ? 2 : 1; }

/* No array of JavaScript holds all the values of very large factors, so they lie in segments. */
typedef struct {
  void *values;
  size_t room; /* a complex number is one value */
} bk_segment;

#define BK_MOST_SEGMENTS 200

/* The numbers that `fronts` holds for each. The last is twice its segment, plus 1 if it is tiled. */
enum { BK_PIVOTS, BK_HEIGHT, BK_FIRST_VALUE, BK_HOME, BK_RECORD };

/*
 * The factors of the matrix that has entry (i, j) of A, times scales[0][i] and scales[1][j], at (places[0][i],
 * places[1][j]).
 *
 * `fronts` holds, for each: its pivots, its rows below those, and where its values begin. `indices`
 * lists those rows, front after front, and in the general form the columns after each list of rows. A front's values
 * are the diagonal of the inverse of D; in the middle two forms the entries just below that; the panels of L; and in
 * the general form those of the transpose of U. A panel has BK_PANEL columns, and holds its entries
 * below the diagonal, row after row.
 *
 * A block low-rank front is stored as several that are tiled, one for each block of its pivots. The panels of those end
 * at the last pivot. Then come, as values, the height of each row of tiles with the rank in each triangle; then the
 * tiles, in the same order. One whose rank is its height is stored as it is. Any other is X T, and is stored as -T and
 * then X. Each of these matrices lies in panels.
 */
typedef struct {
  bk_form form;
  bool is_complex, tiled; /* whether any front may be */
  size_t rows, count, index_room;
  int32_t *places[2], *fronts, *indices;
  const double *scales[2];
  const bk_segment *segments; /* none is longer than the first */
  size_t segment_count;
} bk_frontal_factors;

typedef struct {
  /* A pivot is at least this share of the largest entry in its column. */
  double threshold;
  /* So is one whose update is of the size of the scaled matrix, as all are if A is definite. */
  bool likely_definite;
  /* What stands in for a pivot of exactly 0. If this is 0 too, the factorisation ends there. */
  double substitute;
  /* For each thread's fronts and contributions. */
  double most_stack_bytes;
} bk_pivoting;

typedef struct {
  int32_t bad_row; /* of A, where the factorisation ended; or -1 */
  bool full;       /* whether it ended for want of room for the factors */
  size_t fronts, indices, delays;
  uint64_t values,
      entries; /* The first counts each segment before the last that is used as if it were as long as the first. */
  size_t not_positive; /* pivots that are negative, 2 x 2 or substitutes */
  double least_pivot;  /* one that is 2 x 2 counts by its entry off the diagonal */
  int32_t least_row;
  double growth; /* the largest entry of any pivot's update, roughly. The backward error goes with it. */
  double spread; /* the largest of the columns' scales over the least */
} bk_outcome;

/* Which fronts are block low-rank, as in tiled.h. So are all above them. */
typedef struct {
  double tolerance;        /* for what is dropped of a column of a tile; 0 for none */
  size_t least_order;      /* of such a front */
  const int32_t *clusters; /* from `bk_cluster` */
} bk_compression;

typedef struct {
  const bk_graph *graph;
  size_t rows, least_order;
  const int32_t *vertices; /* of each place */
  bk_tree tree;
  bk_watch watch;
} bk_clustering_job;

/* Place i becomes moves[i], within its front and in the tree's rows too. `clusters` has a number for each new place. */
bk_status bk_cluster(const bk_clustering_job *job, int32_t *moves, int32_t *clusters);

typedef struct {
  bk_csr a;
  bk_tree tree; /* a private copy */
  bk_pivoting pivoting;
  bk_compression compression;
  /*
   * Makes it a partial factorisation. The last front is then assembled but not eliminated, and its rows have no say in
   * the choice of any pivot. Its values are its triangles as in front.h, which are the Schur complement.
   */
  bool partial;
  bk_watch watch;
} bk_factor_job;

/* The places come in as the tree numbers them, and go out as pivoting has left them. The count is the room for fronts.
 */
bk_status bk_factorise(bk_context context, const bk_factor_job *job, bk_frontal_factors *factors, bk_outcome *outcome);

/* The forward sweep applies the inverse of L. The backward one applies that of D, and then that of U. */
typedef enum { BK_BOTH_SWEEPS, BK_FORWARD_SWEEP, BK_BACKWARD_SWEEP } bk_sweeps;

typedef struct {
  bk_sweeps sweeps;
  bool transposed, conjugated; /* what is done to A */
  bool single_blocks;          /* whether x and y are floats. The context speaks of the factors. */
  /*
   * With any entries, the factors are those of the diagonal blocks of a block lower triangular matrix, one for each
   * root, and these are the rest of it: scaled and placed likewise, in double precision.
   */
  bk_csr coupling;
  size_t width;
  const void *x;
  void *y, *workspace;
  double *column_factors; /* room for a number for each real of a row */
} bk_frontal_solve;

/* Y = A^-1 X. They may be the same block. */
bk_status bk_solve_fronts(bk_context context, const bk_frontal_factors *factors, const bk_frontal_solve *solve);

/*
 * Selected inversion (Takahashi, Fagan and Chen 1973; Erisman and Tinney 1975): fills in the values of `wanted` with
 * those of the inverse of A. The factors are in double precision, and their fronts and indices are private copies.
 * BK_FAILED if the mirror image of some wanted entry is not in their pattern.
 */
bk_status bk_invert_fronts(bk_context context, const bk_frontal_factors *factors, const bk_csr *wanted, bk_watch watch);

#ifdef __cplusplus
}
#endif

#endif
