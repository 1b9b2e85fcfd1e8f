// The kernels on the sizes of entries, and on samples of rows. src/backend/size-kernels.ts lists the arguments.
#include "../kernels/sizes.h"

#include "../kernels/samples.h"
#include "arguments.h"

static bk_csr read_matrix(Arguments &in) {
  in.require_double();
  const size_t rows = in.size("rows");
  return in.csr<READ>(rows, rows, in.flag("complex"));
}

static void diagonal(Arguments &in) {
  in.read_context();
  const bk_csr a = read_matrix(in);
  in.check(bk_diagonal(in.context, &a, in.doubles<WRITTEN>("diagonal", a.rows, parts_of(a.is_complex))));
}
EXPORT_KERNEL(diagonal, diagonal);

static void scale_entries(Arguments &in) {
  in.read_context();
  bk_csr a = read_matrix(in);
  a.columns = in.size("columns");
  const bool scales_columns = in.flag("scalesColumns");
  bk_scaled_entries scaled;
  scaled.rows = in.doubles<READ>("rowScales", a.rows);
  scaled.columns = in.doubles<READ>("columnScales", scales_columns ? a.columns : 0);
  if (!scales_columns) scaled.columns = nullptr;
  scaled.values = in.doubles<WRITTEN>("scaled", a.entries, parts_of(a.is_complex));
  scaled.sizes = in.doubles<WRITTEN>("sizes", a.rows);
  in.check(bk_scale_entries(in.context, &a, &scaled));
}
EXPORT_KERNEL(scaleEntries, scale_entries);

static void rounding_weights(Arguments &in) {
  const bk_csr a = read_matrix(in);
  const double scale = in.number("scale");
  double *weights = in.doubles<WRITTEN>("weights", a.rows);
  in.require_disjoint();
  in.check(bk_rounding_weights(&a, scale, weights));
}
EXPORT_KERNEL(roundingWeights, rounding_weights);

static void column_sizes(Arguments &in) {
  const bk_csr a = read_matrix(in);
  const double *row_sizes = in.doubles<READ>("rowSizes", a.rows);
  in.check(bk_column_sizes(&a, row_sizes, in.doubles<WRITTEN>("sizes", a.rows)));
}
EXPORT_KERNEL(columnSizes, column_sizes);

static void logarithmic_system(Arguments &in) {
  const bk_csr a = read_matrix(in);
  const bk_logarithmic_system system = {in.doubles<WRITTEN>("ones", a.entries), in.doubles<WRITTEN>("means", a.entries),
                                        in.doubles<WRITTEN>("counts", a.rows), in.doubles<WRITTEN>("sides", a.rows)};
  in.check(bk_find_logarithmic_system(&a, &system));
}
EXPORT_KERNEL(logarithmicSystem, logarithmic_system);

static double dominance(Arguments &in) {
  const bk_csr a = read_matrix(in);
  bk_dominance found;
  found.diagonal = in.doubles<WRITTEN>("diagonal", a.rows);
  found.excess = in.doubles<WRITTEN>("excess", a.rows);
  found.degrees = in.doubles<WRITTEN>("degrees", a.rows);
  in.check(bk_find_dominance(&a, &found));
  return found.deficit;
}
EXPORT_KERNEL(dominance, dominance);

static void powers(Arguments &in) {
  bk_powers_job job;
  job.count = in.size("count");
  job.is_complex = in.flag("complex");
  job.power = static_cast<bk_power>(in.size("power", BK_RECIPROCAL_ROOT));
  job.factor = in.number("factor");
  job.most = in.number("most");
  job.x = in.doubles<READ>("x", job.count, parts_of(job.is_complex));
  job.at_zero = in.doubles<READ>("atZero", job.count);
  bk_powers(&job, in.doubles<WRITTEN>("y", job.count));
}
EXPORT_KERNEL(powers, powers);

static bool solves_each(Arguments &in) {
  bk_equations e;
  e.count = in.size("count");
  e.is_complex = in.flag("complex");
  e.r = in.doubles<READ>("R", e.count, parts_of(e.is_complex));
  e.terms = in.doubles<READ>("terms", e.count, parts_of(e.is_complex));
  e.b = in.doubles<READ>("B", e.count, parts_of(e.is_complex));
  const double share = in.number("share");
  return bk_solves_each(&e, share, in.number("units"));
}
EXPORT_KERNEL(solvesEach, solves_each);

static double least_nonzero(Arguments &in) {
  const size_t count = in.size("count");
  return bk_least_nonzero(in.doubles<READ>("x", count), count);
}
EXPORT_KERNEL(leastNonzero, least_nonzero);

static bk_sample read_sample(Arguments &in) {
  const size_t count = in.size("count");
  return {in.ints<READ>("sample", count), count};
}

static void row_defects(Arguments &in) {
  const bk_csr a = read_matrix(in);
  const size_t unknowns = in.size("unknowns", 32);
  in.require(unknowns > 0, "unknowns", "is out of range");
  const bk_sample rows = read_sample(in);
  in.check(bk_row_defects(&a, unknowns, rows, in.doubles<WRITTEN>("defects", 3)));
}
EXPORT_KERNEL(rowDefects, row_defects);

static double count_unlike(Arguments &in) {
  const size_t rows = in.size("rows");
  const int32_t *pointers = in.ints<READ>("rowPointers", rows + 1);
  const auto indices = in.ints<READ>("columnIndices");
  const bk_csr a = {rows, rows, indices.length, false, pointers, indices.data, nullptr};
  const bk_node_layout nodes = {in.size("size", BK_MOST_NODE_ROWS), in.size("first", BK_MOST_NODE_ROWS)};
  in.require(nodes.size > 0, "size", "is out of range");
  size_t unlike = 0;
  in.check(bk_count_unlike(&a, nodes, read_sample(in), &unlike));
  return static_cast<double>(unlike);
}
EXPORT_KERNEL(countUnlike, count_unlike);
