// The kernels of the direct solver. src/backend/direct-kernels.ts lists the arguments.
#include "../direct/direct.h"

#include "../ordering/dissection.h"
#include "graph.h"
#include "tree.h"

static void survey(Arguments &in) {
  in.read_context();
  in.require_double();
  const size_t n = in.size("rows");
  const bk_csr a = in.csr<READ>(n, n, in.flag("complex"));
  const bool known_hermitian = in.flag("knownHermitian");
  double *scales = in.doubles<WRITTEN>("scales", n), *found = in.doubles<WRITTEN>("found", 6);
  in.require_disjoint();
  bk_survey s;
  in.check(bk_survey_matrix(in.context, &a, known_hermitian, scales, &s));
  found[0] = s.hermitian;
  found[1] = s.symmetric;
  found[2] = s.unmirrored;
  found[3] = s.largest;
  found[4] = s.exactly_hermitian;
  found[5] = s.exactly_symmetric;
}
EXPORT_KERNEL(survey, survey);

// Returns whether it has found a matching.
static bool match_mirrors(Arguments &in) {
  in.require_double();
  const size_t n = in.size("rows", INT32_MAX - 1);
  const bk_csr a = in.csr<READ>(n, n, in.flag("complex"));
  const bk_matching result = {in.ints<WRITTEN>("columns", n), in.doubles<WRITTEN>("rowScales", n),
                              in.doubles<WRITTEN>("columnScales", n), -1};
  in.require_disjoint();
  const bk_status status = bk_match_mirrors(&a, &result);
  if (status != BK_FAILED) in.check(status);
  return status == BK_OK;
}
EXPORT_KERNEL(matchMirrors, match_mirrors);

// Returns the number of vertices, or 0 if no cycle of the matching is needed.
static double choose_pivots(Arguments &in) {
  bk_pivot_choice c;
  c.rows = in.size("rows");
  c.symmetric = in.flag("symmetric");
  c.pointers = in.ints<READ>("rowPointers", c.rows + 1);
  c.diagonal_scales = in.doubles<READ>("diagonalScales", c.rows);
  c.matched = in.ints<WRITTEN>("matched", c.rows);
  for (auto &scales : c.scales) scales = in.doubles<WRITTEN>("scales", c.rows);
  c.vertices = in.ints<WRITTEN>("vertices", c.rows);
  c.weights = in.ints<WRITTEN>("weights", c.rows);
  in.check(bk_choose_pivots(&c));
  return c.needed ? static_cast<double>(c.size) : 0;
}
EXPORT_KERNEL(choosePivots, choose_pivots);

enum Source { GIVEN, MINIMUM_DEGREE, SHALLOW_DISSECTION, NESTED_DISSECTION };

// The block of each vertex, from those of the rows; or none if no row has one.
static const int32_t *read_blocks(Arguments &in, Span<READ, int32_t> vertices, size_t size) {
  const auto of_rows = in.ints<READ>("rowBlocks");
  if (of_rows.length == 0) return nullptr;
  in.require(of_rows.length >= vertices.length, "rowBlocks", "is too short");
  int32_t *blocks = in.room<int32_t>(size);
  __builtin_memset(blocks, 0, size * sizeof *blocks);
  for (size_t i = 0; i < vertices.length; i++) {
    const size_t v = static_cast<uint32_t>(vertices.data[i]), block = static_cast<uint32_t>(of_rows.data[i]);
    if (v >= size || block >= size) in.check(BK_BAD_INDEX);
    blocks[v] = static_cast<int32_t>(block);
  }
  return blocks;
}

// Returns the number of fronts. If it finds the order itself, most of the tree comes with that.
static double analyse(Arguments &in) {
  const bk_watch watch = in.watch();
  in.read_context();
  const bk_graph graph = read_graph(in, watch);
  const size_t n = graph.size;
  const size_t source = in.size("source", NESTED_DISSECTION);
  int32_t *order = in.ints<WRITTEN>("order", n);
  int32_t *firsts = in.ints<WRITTEN>("firsts", n + 1), *starts = in.ints<WRITTEN>("rowStarts", n + 1);
  const auto rows = in.ints<WRITTEN>("rows");
  in.require(rows.length <= INT32_MAX, "rows", "is too long");
  double *found = in.doubles<WRITTEN>("prediction", 5);
  const auto vertices = in.ints<READ>("vertices");
  int32_t *places = in.ints<WRITTEN>("places", vertices.length);
  const int32_t *blocks = read_blocks(in, vertices, n);
  in.require_disjoint();
  bk_tree tree = {0, rows.length, in.room<int32_t>(n + 1), in.room<int32_t>(n + 1), rows.data};
  bk_prediction p;
  int32_t *own = source == GIVEN ? order : in.room<int32_t>(n);
  bk_column *columns = source == GIVEN ? nullptr : in.room<bk_column>(n);
  if (source == MINIMUM_DEGREE) in.check(bk_minimum_degree(&graph, n, own, columns, watch));
  if (source == SHALLOW_DISSECTION) in.check(bk_shallow_dissection(in.context, &graph, own, columns, watch));
  if (source == NESTED_DISSECTION) in.check(bk_nested_dissection(in.context, &graph, own, columns, watch));
  const bk_analysis_job job = {&graph, own, columns, blocks, watch};
  in.check(bk_analyse(&job, &tree, &p));
  if (own != order) __builtin_memcpy(order, own, n * sizeof *order);
  in.check(bk_place_rows(&graph, order, vertices.length, vertices.data, places));
  __builtin_memcpy(firsts, tree.firsts, (tree.count + 1) * sizeof *firsts);
  if (p.rows <= static_cast<double>(tree.room))
    __builtin_memcpy(starts, tree.starts, (tree.count + 1) * sizeof *starts);
  found[0] = p.entries;
  found[1] = p.fill;
  found[2] = p.work;
  found[3] = p.stack;
  found[4] = p.rows;
  return static_cast<double>(tree.count);
}
EXPORT_KERNEL(analyse, analyse);

// Writes the new place of each place, its cluster, and the tree's rows as they then are.
static void cluster(Arguments &in) {
  bk_clustering_job job;
  job.watch = in.watch();
  const bk_graph graph = read_lists(in);
  job.graph = &graph;
  const size_t n = job.rows = in.size("rows", INT32_MAX - 1);
  job.least_order = in.size("leastOrder");
  job.vertices = in.copy<READ>({in.ints<READ>("vertices", n), n}).data;
  for (size_t i = 0; i < n; i++) in.check(static_cast<uint32_t>(job.vertices[i]) < graph.size ? BK_OK : BK_BAD_INDEX);
  job.tree = read_tree(in, in.size("count", static_cast<double>(n)));
  int32_t *moves = in.ints<WRITTEN>("moves", n), *clusters = in.ints<WRITTEN>("clusters", n);
  int32_t *rows = in.ints<WRITTEN>("movedRows", job.tree.room), *own = in.room<int32_t>(n);
  in.require_disjoint();
  in.check(bk_cluster(&job, own, clusters));
  __builtin_memcpy(moves, own, n * sizeof *own);
  __builtin_memcpy(rows, job.tree.rows, job.tree.room * sizeof *rows);
}
EXPORT_KERNEL(cluster, cluster);

// The values set the precision of the call.
template <Access access>
static bk_frontal_factors read_factors(Arguments &in) {
  bk_frontal_factors f;
  f.form = static_cast<bk_form>(in.size("form", BK_GENERAL));
  f.is_complex = in.flag("complex");
  f.tiled = in.flag("tiled");
  f.rows = in.size("rows", INT32_MAX - 1);
  f.count = in.size("count", static_cast<double>(f.rows));
  for (auto &places : f.places) places = const_cast<int32_t *>(in.ints<access>("places", f.rows));
  constexpr Access unwritten = access == WRITTEN ? READ : access;
  for (auto &scales : f.scales) scales = in.doubles<unwritten>("scales", f.rows);
  f.fronts = const_cast<int32_t *>(in.ints<access>("fronts", f.count, BK_RECORD));
  const auto indices = in.ints<access>("indices");
  f.indices = const_cast<int32_t *>(indices.data);
  f.index_room = indices.length;
  f.segment_count = in.size("segments", BK_MOST_SEGMENTS);
  in.require(f.segment_count > 0, "segments", "is out of range");
  bk_segment *segments = in.room<bk_segment>(f.segment_count);
  for (size_t k = 0; k < f.segment_count; k++) {
    const Array values = in.any_reals("factors", access);
    segments[k] = {values.data, values.length / parts_of(f.is_complex)};
    in.require(segments[k].room <= INT32_MAX && segments[k].room <= segments[0].room, "factors", "is too long");
    in.require(k == 0 || in.context.single == (values.kind == Kind::FLOATS), "factors", "differ in precision");
    in.context.single = values.kind == Kind::FLOATS;
  }
  f.segments = segments;
  return f;
}

static bk_pivoting read_pivoting(Arguments &in) {
  bk_pivoting pivoting;
  pivoting.threshold = in.number("threshold");
  pivoting.likely_definite = in.flag("likelyDefinite");
  pivoting.substitute = in.number("substitute");
  pivoting.most_stack_bytes = in.number("mostStackBytes");
  in.require(pivoting.threshold >= 0 && pivoting.threshold <= 1, "threshold", "is out of range");
  return pivoting;
}

// As `outcomeFields` in src/backend/direct-kernels.ts.
enum {
  BAD_ROW,
  FULL,
  FRONTS,
  VALUES,
  INDICES,
  ENTRIES,
  DELAYS,
  NOT_POSITIVE,
  LEAST_PIVOT,
  LEAST_ROW,
  GROWTH,
  SPREAD,
  FIELDS
};

static void write_outcome(const bk_outcome &outcome, double *to) {
  to[BAD_ROW] = outcome.bad_row;
  to[FULL] = outcome.full;
  to[FRONTS] = static_cast<double>(outcome.fronts);
  to[VALUES] = static_cast<double>(outcome.values);
  to[INDICES] = static_cast<double>(outcome.indices);
  to[ENTRIES] = static_cast<double>(outcome.entries);
  to[DELAYS] = static_cast<double>(outcome.delays);
  to[NOT_POSITIVE] = static_cast<double>(outcome.not_positive);
  to[LEAST_PIVOT] = outcome.least_pivot;
  to[LEAST_ROW] = outcome.least_row;
  to[GROWTH] = outcome.growth;
  to[SPREAD] = outcome.spread;
}

static void factorise(Arguments &in) {
  bk_factor_job job;
  job.watch = in.watch();
  in.read_context();
  bk_frontal_factors factors = read_factors<WRITTEN>(in);
  const bk_context context = in.context;
  in.require_double();
  job.a = in.csr<READ>(factors.rows, factors.rows, factors.is_complex);
  job.tree = read_tree(in, in.size("treeCount", static_cast<double>(factors.rows)));
  job.pivoting = read_pivoting(in);
  job.partial = in.flag("partial");
  job.compression = {in.number("compression"), in.size("leastOrder"), nullptr};
  job.compression.clusters = in.ints<READ>("clusters", factors.tiled ? factors.rows : 0);
  const double tolerance = job.compression.tolerance;
  in.require(factors.tiled ? tolerance > 0 && tolerance <= 1 && !job.partial : tolerance == 0, "compression",
             "is out of range");
  double *fields = in.doubles<WRITTEN>("outcome", FIELDS);
  in.require_disjoint();
  bk_outcome outcome;
  in.check(bk_factorise(context, &job, &factors, &outcome));
  write_outcome(outcome, fields);
}
EXPORT_KERNEL(factorise, factorise);

static void sweep_fronts(Arguments &in, bk_sweeps sweeps) {
  in.read_context();
  const bk_frontal_factors f = read_factors<CONSTANT>(in);
  const bk_context context = in.context;
  bk_frontal_solve s;
  s.sweeps = sweeps;
  const auto starts = in.ints<CONSTANT>("couplingStarts"), columns = in.ints<CONSTANT>("couplingColumns");
  const double *values = in.doubles<CONSTANT>("couplingValues", columns.length, parts_of(f.is_complex));
  in.require(columns.length == 0 || starts.length > f.rows, "couplingStarts", "is too short");
  s.coupling = {f.rows, f.rows, columns.length, f.is_complex, starts.data, columns.data, const_cast<double *>(values)};
  s.transposed = in.flag("transposed");
  s.conjugated = in.flag("conjugated");
  s.width = in.width(f.is_complex);
  s.x = in.reals<READ>("X", f.rows, s.width);
  s.y = in.reals<WRITTEN>("Y", f.rows, s.width);
  s.single_blocks = in.context.single;
  const size_t strips = (s.width * (context.single ? 4 : 8) + BK_STRIP_BYTES - 1) / BK_STRIP_BYTES;
  s.workspace = in.doubles<WRITTEN>("workspace", f.rows, strips * BK_STRIP_BYTES / sizeof(double));
  s.column_factors = in.room<double>(s.width);
  in.check(bk_solve_fronts(context, &f, &s));
}

static void solve_fronts(Arguments &in) { sweep_fronts(in, BK_BOTH_SWEEPS); }
EXPORT_KERNEL(solveFronts, solve_fronts);

static void sweep_once(Arguments &in) { sweep_fronts(in, in.flag("backward") ? BK_BACKWARD_SWEEP : BK_FORWARD_SWEEP); }
EXPORT_KERNEL(sweepFronts, sweep_once);

// Returns whether the pattern of the factors covers the entries that are wanted.
static bool invert_fronts(Arguments &in) {
  const bk_watch watch = in.watch();
  in.read_context();
  bk_frontal_factors f = read_factors<READ>(in);
  in.require(!in.context.single, "factors", "must be in double precision");
  in.require_double();
  const size_t n = f.rows;
  const int32_t *pointers = in.ints<READ>("rowPointers", n + 1);
  const auto columns = in.ints<READ>("columnIndices");
  in.require(columns.length <= INT32_MAX, "columnIndices", "is too long");
  double *values = in.doubles<WRITTEN>("values", columns.length, parts_of(f.is_complex));
  in.require_disjoint();
  f.fronts = const_cast<int32_t *>(in.copy(Span<READ, int32_t>{f.fronts, BK_RECORD * f.count}).data);
  f.indices = const_cast<int32_t *>(in.copy(Span<READ, int32_t>{f.indices, f.index_room}).data);
  const bk_csr wanted = {n, n, columns.length, f.is_complex, pointers, columns.data, values};
  const bk_status status = bk_invert_fronts(in.context, &f, &wanted, watch);
  if (status != BK_FAILED) in.check(status);
  return status == BK_OK;
}
EXPORT_KERNEL(invertFronts, invert_fronts);
