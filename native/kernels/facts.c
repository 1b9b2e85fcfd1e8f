/* What a few passes over a square matrix with sorted rows tell of it. */
#include "../runtime/pool.h"
#include "fingerprint.h"
#include "loops.h"
#include "scalar.h"

/* Entries that differ by this share of their rows' largest, as assembly in another order leaves them, are equal. */
#define ROUNDING 1e-12

/* The entries of a row that no earlier row has mirrored yet. */
typedef struct {
  uint32_t next, end;
} cursor;

/* Asks for the mirror images of later entries, which lie all over a matrix that is numbered at random. */
BK_INLINE void look_ahead(const bk_csr *a, const cursor *cursors, size_t k) {
  const size_t soon = k + 48 < a->entries ? (uint32_t)a->indices[k + 24] : a->rows;
  if (soon >= a->rows) return;
  bk_fetch(cursors, sizeof *cursors * (uint32_t)a->indices[k + 48]);
  bk_fetch_entry(a, cursors[soon].next);
}

typedef struct {
  double *largest, *diagonal;
} row_sizes;

/* Of mirror images that differ by more than their own last bits. */
BK_INLINE void note_gap(double *facts, row_sizes sizes, size_t i, size_t j, double gap) {
  const double share = gap / BK_DIAGONAL_ROUNDING;
  const bool slight = share <= bk_smaller(sizes.diagonal[i], sizes.diagonal[j]) ||
                      share <= sqrt(sizes.diagonal[i]) * sqrt(sizes.diagonal[j]);
  facts[BK_INEXACT_MIRROR] = bk_larger(slight ? 1 : 2, facts[BK_INEXACT_MIRROR]);
}

/* Rows are visited in order, so the entries left of the diagonal in each later row are met in order too. */
BK_INLINE bk_status find_asymmetry(const bk_csr a, row_sizes sizes, cursor *cursors, double *facts,
                                   const bool is_complex) {
  const double *const largest = sizes.largest;
  double *const position = facts + BK_ASYMMETRY_ROW;
  for (size_t i = 0; i < a.rows; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    cursors[i] = (cursor){(uint32_t)row.begin, (uint32_t)row.end};
  }
  for (size_t i = 0; i < a.rows; i++) {
    const size_t end = cursors[i].end;
    const bool leaps = cursors[i].next < end && (uint32_t)a.indices[end - 1] > i + BK_NEARBY;
    for (size_t k = cursors[i].next; k < end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.rows) return BK_BAD_INDEX;
      if (leaps) look_ahead(&a, cursors, k);
      const bk_scalar z = bk_get(a.values, k, is_complex);
      bk_scalar mirror = j == i ? z : (bk_scalar){0, 0};
      for (size_t column;
           j > i && cursors[j].next < cursors[j].end && (column = (uint32_t)a.indices[cursors[j].next]) <= i;) {
        const size_t at = cursors[j].next++;
        if (column == i) {
          mirror = bk_get(a.values, at, is_complex);
          break;
        }
        if (bk_size_at(&a, at) > ROUNDING * bk_smaller(largest[j], largest[column])) {
          position[0] = (double)j;
          position[1] = (double)column;
          return BK_OK;
        }
        if (bk_size_at(&a, at) > 0) note_gap(facts, sizes, j, column, bk_size_at(&a, at));
      }
      const double apart = fabs(z.re - mirror.re) + fabs(z.im + mirror.im);
      if (apart > 0 && apart > ROUNDING * bk_smaller(largest[i], largest[j])) {
        position[0] = (double)i;
        position[1] = (double)j;
        return BK_OK;
      }
      if (apart > 0 && !bk_rounds_alike(z, (bk_scalar){mirror.re, -mirror.im})) note_gap(facts, sizes, i, j, apart);
    }
  }
  return BK_OK;
}

/* Of entry (i, j), such that the sum is zero if A equals its conjugate transpose to the bit, off the diagonal. */
BK_INLINE uint64_t fingerprint(size_t i, size_t j, bk_scalar z, const bool is_complex) {
  const double parts[] = {z.re, (i < j ? z.im : -z.im) + 0.0};
  uint64_t bits[2];
  memcpy(bits, parts, sizeof bits);
  if (!is_complex) return bk_mirror_term((uint32_t)i, (uint32_t)j, bits[0]);
  return bk_mirror_term((uint32_t)i, (uint32_t)j, bits[0] ^ bk_scramble(bits[1]));
}

/* Whether the first entries of a few rows have exact mirror images. If not, a fingerprint would be wasted. */
static bool may_be_hermitian(const bk_csr *a) {
  for (uint64_t sample = 1; sample < 16 && a->rows > 0; sample++) {
    const size_t i = (size_t)((sample * a->rows / 16 + sample) % a->rows);
    bk_range row, other;
    if (!bk_row_of(a, i, &row) || row.begin == row.end) continue;
    const size_t j = (uint32_t)a->indices[row.begin];
    if (j >= a->rows || !bk_row_of(a, j, &other)) return false;
    const size_t at = bk_find_column(a, other, i);
    if (at == other.end || (uint32_t)a->indices[at] != i) return false;
    const bk_scalar z = bk_get(a->values, row.begin, a->is_complex), mirror = bk_get(a->values, at, a->is_complex);
    if (z.re != mirror.re || z.im != -mirror.im) return false;
  }
  return true;
}

/* The entries of a row or a column, summed. */
typedef struct {
  double re, im, size, count;
} line_sum;

BK_INLINE void add_entry(line_sum *line, bk_scalar z) {
  line->re += z.re;
  line->im += z.im;
  line->size += fabs(z.re) + fabs(z.im);
  line->count++;
}

/* Whether the sum is more than rounding. src/operator/singular/components.ts has the same rule. */
static bool is_grounded(line_sum line) {
  return fabs(line.re) + fabs(line.im) > 1e-15 * line.size * (line.count > 16 ? sqrt(line.count) : 4);
}

static uint32_t root_of(uint32_t *parents, uint32_t node) {
  while (parents[node] != node) node = parents[node] = parents[parents[node]];
  return node;
}

/* Joins each row with its columns, until it is joined with the ground. Node n stands for that, and stays a root. */
static bool any_floats(const bk_csr *a, const bool *grounded) {
  const uint32_t n = (uint32_t)a->rows;
  uint32_t *parents = bk_allocate((uint64_t)n + 1, sizeof *parents);
  if (!parents) return true;
  for (uint32_t i = 0; i < n; i++) parents[i] = grounded[i] ? n : i;
  parents[n] = n;
  for (uint32_t i = 0; i < n; i++) {
    bk_range row;
    if (!bk_row_of(a, i, &row)) continue;
    uint32_t own = root_of(parents, i);
    for (size_t k = row.begin; k < row.end && own != n; k++) {
      const uint32_t j = (uint32_t)a->indices[k];
      if (j >= n || bk_size_at(a, k) == 0) continue;
      const uint32_t other = root_of(parents, j), low = own < other ? own : other, high = own ^ other ^ low;
      own = high == n ? n : low;
      parents[low] = parents[high] = own;
    }
  }
  bool floats = false;
  for (uint32_t i = 0; i < n; i++) floats |= parents[i] == i;
  bk_free(parents);
  return floats;
}

/*
 * Whether each row, or each column, sums to zero over the unknowns that have no diagonal entry, as it does where a
 * pressure is not pinned.
 */
static bool multipliers_may_float(const bk_csr *a, const double *diagonal, bool hermitian) {
  line_sum *columns = hermitian ? NULL : bk_scratch(a->rows, sizeof *columns);
  if (!hermitian && !columns) return true;
  bool by_rows = true, by_columns = !hermitian;
  for (size_t i = 0; i < a->rows && (by_rows || by_columns); i++) {
    bk_range row;
    line_sum sum = {0, 0, 0, 0};
    if (!(by_rows || diagonal[i] == 0) || !bk_row_of(a, i, &row)) continue;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k];
      if (j >= a->rows) continue;
      if (diagonal[j] == 0) add_entry(&sum, bk_get(a->values, k, a->is_complex));
      if (diagonal[i] == 0 && by_columns) add_entry(columns + j, bk_get(a->values, k, a->is_complex));
    }
    by_rows &= !is_grounded(sum);
  }
  for (size_t j = 0; j < a->rows && by_columns; j++) by_columns = !is_grounded(columns[j]);
  bk_free(columns);
  return by_rows || by_columns;
}

/* What some rows have shown. It holds only extremes and integer sums, so the split among threads leaves no trace. */
typedef struct {
  _Alignas(64) double facts[BK_FACTS];
  uint64_t balance; /* of the fingerprints */
  bool hopeful;     /* that A is Hermitian to the bit, if those cancel */
} tally;

typedef struct {
  const bk_csr *a;
  row_sizes sizes;
  bool *grounded;
  tally *tallies;
} reading;

static const int least_facts[] = {BK_LEAST_ROW, BK_LEAST_DIAGONAL, BK_LEAST_REAL_DIAGONAL, BK_LEAST_DIAGONAL_SHARE};
static const int greatest_facts[] = {BK_LARGEST, BK_GREATEST_REAL_DIAGONAL, BK_LONGEST_ROW, BK_ROW_NORM};

static tally empty_tally(bool hopeful) {
  tally t = {.hopeful = hopeful};
  t.facts[BK_LEAST_ROW] = t.facts[BK_LEAST_DIAGONAL] = t.facts[BK_LEAST_REAL_DIAGONAL] = INFINITY;
  t.facts[BK_LEAST_DIAGONAL_SHARE] = 1;
  t.facts[BK_GREATEST_REAL_DIAGONAL] = -INFINITY;
  t.facts[BK_ASYMMETRY_ROW] = t.facts[BK_ASYMMETRY_COLUMN] = -1;
  return t;
}

static void add_tally(tally *to, const tally *from) {
  for (size_t k = 0; k < sizeof least_facts / sizeof(int); k++)
    to->facts[least_facts[k]] = bk_smaller(from->facts[least_facts[k]], to->facts[least_facts[k]]);
  for (size_t k = 0; k < sizeof greatest_facts / sizeof(int); k++)
    to->facts[greatest_facts[k]] = bk_larger(from->facts[greatest_facts[k]], to->facts[greatest_facts[k]]);
  to->facts[BK_BELOW] += from->facts[BK_BELOW];
  to->facts[BK_ABOVE] += from->facts[BK_ABOVE];
  to->balance += from->balance;
  to->hopeful &= from->hopeful;
}

BK_INLINE bk_status read_rows(const reading job, bk_range rows, tally *restrict found, const bool is_complex) {
  const bk_csr given = *job.a, *const a = &given;
  double *const facts = found->facts;
  bool hopeful = found->hopeful;
  size_t below = 0, above = 0;
  uint64_t balance = 0;
  for (size_t i = rows.begin; i < rows.end; i++) {
    bk_range row;
    bk_scalar diagonal = {0, 0};
    line_sum sum = {0, 0, 0, 0};
    double most = 0;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k];
      const bk_scalar z = bk_get(a->values, k, is_complex);
      if (j >= a->rows) return BK_BAD_INDEX;
      if (j == i) diagonal = z;
      below += j < i;
      above += j > i;
      most = bk_larger(fabs(z.re) + fabs(z.im), most);
      add_entry(&sum, z);
      if (hopeful) balance += fingerprint(i, j, z, is_complex);
    }
    hopeful &= diagonal.im == 0;
    job.sizes.largest[i] = most;
    job.grounded[i] = is_grounded(sum);
    facts[BK_LARGEST] = bk_larger(most, facts[BK_LARGEST]);
    if (most > 0) facts[BK_LEAST_ROW] = bk_smaller(most, facts[BK_LEAST_ROW]);
    const double size = fabs(diagonal.re) + fabs(diagonal.im);
    job.sizes.diagonal[i] = size;
    facts[BK_LEAST_DIAGONAL] = bk_smaller(size, facts[BK_LEAST_DIAGONAL]);
    if (size > 0 && size < facts[BK_LEAST_DIAGONAL_SHARE] * most) facts[BK_LEAST_DIAGONAL_SHARE] = size / most;
    facts[BK_LEAST_REAL_DIAGONAL] = bk_smaller(diagonal.re, facts[BK_LEAST_REAL_DIAGONAL]);
    facts[BK_GREATEST_REAL_DIAGONAL] = bk_larger(diagonal.re, facts[BK_GREATEST_REAL_DIAGONAL]);
    facts[BK_LONGEST_ROW] = bk_larger(sum.count, facts[BK_LONGEST_ROW]);
    facts[BK_ROW_NORM] = bk_larger(sum.size, facts[BK_ROW_NORM]);
  }
  facts[BK_BELOW] = (double)below;
  facts[BK_ABOVE] = (double)above;
  found->balance = balance;
  found->hopeful = hopeful;
  return BK_OK;
}

static bk_status read_part(const void *data, size_t part, size_t parts) {
  const reading *job = data;
  const bk_range rows = bk_share(job->a->rows, part, parts);
  tally *found = job->tallies + part;
  return job->a->is_complex ? read_rows(*job, rows, found, true) : read_rows(*job, rows, found, false);
}

static bk_status compare_mirrors(const bk_csr *a, row_sizes sizes, double *facts) {
  cursor *cursors = bk_allocate(a->rows, sizeof *cursors);
  if (!cursors) return BK_NO_MEMORY;
  const bk_status status = a->is_complex ? find_asymmetry(*a, sizes, cursors, facts, true)
                                         : find_asymmetry(*a, sizes, cursors, facts, false);
  bk_free(cursors);
  return status;
}

/* Only where A is not Hermitian do its columns tell more than its rows. */
static bk_status read_columns(const bk_csr *a, bool *grounded, double *facts) {
  line_sum *sums = bk_scratch(a->rows, sizeof *sums);
  if (!sums) return BK_NO_MEMORY;
  for (size_t k = 0; k < a->entries; k++) {
    const size_t j = (uint32_t)a->indices[k];
    if (j < a->rows) add_entry(&sums[j], bk_get(a->values, k, a->is_complex));
  }
  facts[BK_COLUMN_NORM] = 0;
  for (size_t j = 0; j < a->rows; j++) {
    facts[BK_COLUMN_NORM] = bk_larger(sums[j].size, facts[BK_COLUMN_NORM]);
    grounded[j] = is_grounded(sums[j]);
  }
  if (any_floats(a, grounded)) facts[BK_FLOATING] = 1;
  bk_free(sums);
  return BK_OK;
}

static bk_status gather(bk_context context, const reading *job, size_t parts, double *facts) {
  tally *const all = job->tallies;
  const bool hopeful = may_be_hermitian(job->a);
  for (size_t part = 0; part < parts; part++) all[part] = empty_tally(hopeful);
  bk_status status = bk_parallel(context, read_part, job, parts);
  if (status != BK_OK) return status;
  for (size_t part = 1; part < parts; part++) add_tally(all, all + part);
  memcpy(facts, all->facts, sizeof all->facts);
  facts[BK_COLUMN_NORM] = facts[BK_ROW_NORM];
  facts[BK_FLOATING] = any_floats(job->a, job->grounded);
  if (!all->hopeful || all->balance != 0) status = compare_mirrors(job->a, job->sizes, facts);
  if (status != BK_OK) return status;
  const bool hermitian = facts[BK_ASYMMETRY_ROW] < 0;
  facts[BK_FLOATING_MULTIPLIERS] =
      facts[BK_LEAST_DIAGONAL] == 0 && multipliers_may_float(job->a, job->sizes.diagonal, hermitian);
  return hermitian ? BK_OK : read_columns(job->a, job->grounded, facts);
}

bk_status bk_facts(bk_context context, const bk_csr *a, double facts[BK_FACTS], double *largest) {
  const size_t parts = bk_parts(context, 4 * (double)a->entries);
  const row_sizes sizes = {largest, bk_allocate(a->rows, sizeof(double))};
  const reading job = {a, sizes, bk_allocate(a->rows, sizeof(bool)), bk_allocate(parts, sizeof(tally))};
  const bk_status status =
      sizes.diagonal && job.grounded && job.tallies ? gather(context, &job, parts, facts) : BK_NO_MEMORY;
  bk_free(sizes.diagonal);
  bk_free(job.grounded);
  bk_free(job.tallies);
  return status;
}
