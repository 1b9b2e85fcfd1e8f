// The kernels of native/multigrid, and the smoother. src/backend/multigrid-kernels.ts lists the arguments.
#include "../multigrid/multigrid.h"
#include "../kernels/relax.h"
#include "output.h"

static bk_csr read_square(Arguments &in, bool may_be_complex) {
  in.require_double();
  const size_t rows = in.size("rows", INT32_MAX - 4);
  return in.csr<READ>(rows, rows, may_be_complex && in.flag("complex"));
}

static bk_csr read_strong(Arguments &in, size_t rows) {
  const int32_t *pointers = in.ints<READ>("strongPointers", rows + 1);
  const auto indices = in.ints<READ>("strongIndices");
  in.require(indices.length <= INT32_MAX, "strongIndices", "is too long");
  return {rows, rows, indices.length, false, pointers, indices.data, nullptr};
}

// A checked copy of the first row of each part, and then the number of rows.
static Span<READ, int32_t> read_bounds(Arguments &in, size_t rows) {
  const auto bounds = in.copy(in.ints<READ>("bounds"));
  in.require(bounds.length >= 2 && bounds.length <= 257, "bounds", "is out of range");
  bool rises = bounds.data[0] == 0 && static_cast<size_t>(bounds.data[bounds.length - 1]) == rows;
  for (size_t k = 1; k < bounds.length; k++) rises = rises && bounds.data[k - 1] <= bounds.data[k];
  in.require(rises, "bounds", "is out of range");
  return bounds;
}

static void condense(Arguments &in) {
  in.read_context();
  const bk_csr a = read_square(in, true);
  const size_t count = in.size("nodes");
  const bk_nodes nodes = {count, in.ints<READ>("starts", count + 1), in.ints<READ>("ofRows", a.rows)};
  const double *scales = in.doubles<READ>("scales", a.rows);
  Output result(in, count, 1);
  result.finish(in, bk_condense(in.context, &a, &nodes, scales, &result.out));
}
EXPORT_KERNEL(condense, condense);

static void largest_pulls(Arguments &in) {
  in.read_context();
  const bk_csr a = read_square(in, false);
  const double dominance = in.number("dominance");
  in.check(bk_largest_pulls(in.context, &a, dominance, in.doubles<WRITTEN>("pulls", a.rows)));
}
EXPORT_KERNEL(largestPulls, largest_pulls);

static void strength(Arguments &in) {
  in.read_context();
  const bk_csr a = read_square(in, false);
  const double *pulls = in.doubles<READ>("pulls", a.rows), threshold = in.number("threshold");
  Output result(in, a.rows, 0);
  result.finish(in, bk_strength(in.context, &a, pulls, threshold, &result.out));
}
EXPORT_KERNEL(strength, strength);

template <bk_status coarsen(const bk_csr *, int32_t *, size_t *)>
static double label(Arguments &in) {
  const bk_csr strong = read_strong(in, in.size("rows", INT32_MAX - 4));
  size_t count;
  in.check(coarsen(&strong, in.ints<WRITTEN>("labels", strong.rows), &count));
  return static_cast<double>(count);
}
static double aggregate(Arguments &in) { return label<bk_aggregate>(in); }
EXPORT_KERNEL(aggregate, aggregate);
static double split_points(Arguments &in) { return label<bk_split_points>(in); }
EXPORT_KERNEL(splitPoints, split_points);

static void tentative(Arguments &in) {
  const size_t rows = in.size("rows"), width = in.size("width", 64);
  const size_t aggregates = in.size("aggregates", static_cast<double>(rows));
  in.require(width > 0 && uint64_t{rows} * width < INT32_MAX, "width", "is out of range");
  const bool is_complex = in.flag("complex");
  const size_t reals = width * parts_of(is_complex);
  const bk_tentative_job job = {rows,
                                width,
                                aggregates,
                                is_complex,
                                in.doubles<READ>("vectors", rows, reals),
                                in.ints<READ>("labels", rows),
                                in.ints<WRITTEN>("rowPointers", rows + 1),
                                in.ints<WRITTEN>("columnIndices", rows, width),
                                in.doubles<WRITTEN>("values", rows, reals),
                                in.ints<WRITTEN>("starts", aggregates + 1),
                                in.doubles<WRITTEN>("coarse", aggregates * width, reals)};
  in.check(bk_tentative(&job));
}
EXPORT_KERNEL(tentative, tentative);

static void smooth_prolongator(Arguments &in) {
  in.read_context();
  const bk_csr a = read_square(in, true);
  const size_t columns = in.size("columns");
  const bk_csr t = in.csr<READ>(a.rows, columns, a.is_complex);
  const double omega = in.number("omega");
  const size_t longest = in.size("longest");
  Output result(in, a.rows, parts_of(a.is_complex));
  const bool filters = in.remaining() > 0;
  const bk_csr strong = filters ? read_strong(in, a.rows) : bk_csr{};
  result.finish(in,
                bk_smooth_prolongator(in.context, &a, &t, filters ? &strong : nullptr, omega, longest, &result.out));
}
EXPORT_KERNEL(smoothProlongator, smooth_prolongator);

static void interpolate(Arguments &in) {
  in.read_context();
  const bk_csr a = read_square(in, false), strong = read_strong(in, a.rows);
  const int32_t *labels = in.copy<READ>({in.ints<READ>("labels", a.rows), a.rows}).data;
  const size_t longest = in.size("longest", BK_MOST_WEIGHTS);
  in.require(longest > 0, "longest", "is out of range");
  Output result(in, a.rows, 1);
  result.finish(in, bk_interpolate(in.context, &a, &strong, labels, longest, &result.out));
}
EXPORT_KERNEL(interpolate, interpolate);

static void split_smoother(Arguments &in) {
  in.read_context();
  const bk_csr a = read_square(in, true);
  const auto bounds = read_bounds(in, a.rows);
  const bk_splitting splitting = {bounds.data,
                                  bounds.length - 1,
                                  in.number("safety"),
                                  in.flag("upper"),
                                  in.doubles<WRITTEN>("inverse", a.rows, parts_of(a.is_complex)),
                                  in.ints<WRITTEN>("shared", a.rows)};
  Output result(in, a.rows, parts_of(a.is_complex));
  result.finish(in, bk_split_smoother(in.context, &a, &splitting, &result.out));
}
EXPORT_KERNEL(splitSmoother, split_smoother);

static void relax(Arguments &in) {
  in.read_context();
  const size_t rows = in.size("rows");
  const bool is_complex = in.flag("complex");
  const bk_csr lower = in.csr<CONSTANT>(rows, rows, is_complex), upper = in.csr<CONSTANT>(rows, rows, is_complex);
  const void *inverse = in.reals<CONSTANT>("diagonal", rows, parts_of(is_complex));
  const auto bounds = read_bounds(in, rows);
  const auto shared = in.ints<CONSTANT>("shared");
  bk_smoother smoother = {
      {lower, upper, const_cast<void *>(inverse)}, bounds.data, bounds.length - 1, shared.data, shared.length, {}};
  const auto sweep = static_cast<bk_sweep>(in.size("sweep", BK_BACKWARD));
  const size_t width = in.width(is_complex);
  const void *b = in.reals<READ>("B", rows, width);
  void *x = in.reals<WRITTEN>("X", rows, width), *spare = in.reals<WRITTEN>("spare", rows, width);
  for (bk_node_table &nodes : smoother.nodes) {
    const auto table = in.ints<CONSTANT>("nodes");
    nodes = {table.data, table.length};
  }
  double *sums = in.remaining() > 0 ? in.doubles<WRITTEN>("sums", width) : nullptr;
  const bk_relax_job job = {&smoother, sweep, b, x, spare, width};
  in.check(bk_relax(in.context, &job, sums));
}
EXPORT_KERNEL(relax, relax);
