// The kernels of native/ordering. src/backend/ordering-kernels.ts lists the arguments.
#include "../ordering/core.h"
#include "graph.h"

static void minimum_degree(Arguments &in) {
  const bk_watch watch = in.watch();
  const bk_graph graph = read_graph(in, watch);
  in.check(bk_minimum_degree(&graph, graph.size, in.ints<WRITTEN>("order", graph.size), nullptr, watch));
}
EXPORT_KERNEL(minimumDegree, minimum_degree);

static double twins(Arguments &in) {
  const bk_watch watch = in.watch();
  const bk_graph graph = read_lists(in);
  int32_t count;
  in.check(bk_twins(&graph, in.ints<WRITTEN>("groups", graph.size), &count, watch));
  return count;
}
EXPORT_KERNEL(twins, twins);

// Returns the size of the core, or 0 if there is none worth having. `pairs` gets their count.
static double find_core(Arguments &in) {
  const bk_watch watch = in.watch();
  const bk_graph graph = read_lists(in);
  bk_core core;
  core.starts = in.ints<WRITTEN>("coreStarts", graph.size + 1);
  core.neighbours = in.ints<WRITTEN>("coreNeighbours", static_cast<size_t>(graph.starts[graph.size]));
  core.weights = in.ints<WRITTEN>("coreWeights", graph.size);
  core.room = in.size("room");
  core.guests = in.ints<WRITTEN>("guests", core.room);
  core.hosts = in.ints<WRITTEN>("hosts", core.room);
  double *pairs = in.doubles<WRITTEN>("pairs", 1);
  const bk_status status = bk_find_core(&graph, &core, watch);
  if (status == BK_FAILED) return 0;
  in.check(status);
  *pairs = static_cast<double>(core.count);
  return static_cast<double>(core.size);
}
EXPORT_KERNEL(findCore, find_core);

static void extend_order(Arguments &in) {
  bk_core core = {};
  core.size = in.size("coreSize", INT32_MAX / 2);
  const int32_t *core_order = in.ints<READ>("coreOrder", core.size);
  core.count = in.size("pairs");
  core.guests = const_cast<int32_t *>(in.ints<READ>("guests", core.count));
  core.hosts = const_cast<int32_t *>(in.ints<READ>("hosts", core.count));
  const size_t size = in.size("size");
  in.check(bk_extend_order(&core, core_order, size, in.ints<WRITTEN>("order", size)));
}
EXPORT_KERNEL(extendOrder, extend_order);

static const int32_t *read_copy(Arguments &in, const char *name, size_t length) {
  return in.copy<READ>({in.ints<READ>(name, length), length}).data;
}

// For a kernel that checks each pointer as it reads it.
static bk_pattern read_live_pattern(Arguments &in) {
  const size_t rows = in.size("rows", INT32_MAX - 1);
  const int32_t *pointers = in.ints<READ>("rowPointers", rows + 1);
  const auto indices = in.ints<READ>("columnIndices");
  return {rows, indices.length, pointers, indices.data};
}

static bk_pattern read_pattern(Arguments &in) {
  bk_pattern a = read_live_pattern(in);
  a.pointers = in.copy<READ>({a.pointers, a.rows + 1}).data;
  return a;
}

static double graph_of(Arguments &in) {
  const bk_watch watch = in.watch();
  const bk_pattern a = read_pattern(in);
  const size_t rows = a.rows;
  const size_t size = in.size("size", INT32_MAX - 1);
  const bk_vertex_map map = {size, read_copy(in, "rowVertices", rows), read_copy(in, "columnVertices", rows)};
  int32_t *starts = in.ints<WRITTEN>("starts", size + 1);
  int32_t *neighbours = in.ints<WRITTEN>("neighbours", a.pointers[rows] > 0 ? a.pointers[rows] : 0, 2);
  in.check(bk_graph_of(&a, &map, starts, neighbours, watch));
  return starts[size];
}
EXPORT_KERNEL(graph, graph_of);

static void breadth_first(Arguments &in) {
  const bk_watch watch = in.watch();
  const bk_pattern a = read_pattern(in);
  in.check(bk_breadth_first(&a, in.ints<WRITTEN>("places", a.rows), watch));
}
EXPORT_KERNEL(breadthFirst, breadth_first);

static double add_tasks(Arguments &in) {
  const bk_pattern factor = read_live_pattern(in);
  bk_task_list list = {in.flag("backward"), in.size("threads"), in.size("length"), nullptr, in.size("count", 1 << 28), 0};
  in.require(list.length > 0 && factor.rows / list.length < 1 << 28, "length", "is out of range");
  list.tasks = in.ints<WRITTEN>("tasks", list.count + bk_most_tasks(factor.rows, list.length), 3);
  double *rounds = in.doubles<WRITTEN>("rounds", 1);
  in.check(bk_add_tasks(&factor, &list));
  *rounds += static_cast<double>(list.rounds);
  return static_cast<double>(list.count);
}
EXPORT_KERNEL(addTasks, add_tasks);

static double neighbourhoods(Arguments &in) {
  const bk_pattern a = read_live_pattern(in);
  const size_t root = in.size("root", static_cast<double>(a.rows) - 1), longest = in.size("longest");
  const double reads = static_cast<double>(in.size("reads"));
  const auto reached = in.ints<WRITTEN>("reached");
  bk_growth growth = {root, longest, reads, reached.data, reached.length, 0, false};
  in.check(bk_grow(&a, &growth));
  return (growth.whole ? 1 : -1) * static_cast<double>(growth.steps);
}
EXPORT_KERNEL(neighbourhoods, neighbourhoods);

static double strong_components(Arguments &in) {
  const bk_watch watch = in.watch();
  const bk_pattern a = read_pattern(in);
  const int32_t *owners = in.ints<READ>("owners", a.rows);
  int32_t count;
  in.check(bk_strong_components(&a, owners, in.ints<WRITTEN>("components", a.rows), &count, watch));
  return count;
}
EXPORT_KERNEL(strongComponents, strong_components);

static double matching(Arguments &in) {
  const bk_watch watch = in.watch();
  const size_t rows = in.size("rows", INT32_MAX - 1);
  in.require_double();
  bk_csr a = in.csr<READ>(rows, rows, in.flag("complex"));
  a.pointers = in.copy<READ>({a.pointers, rows + 1}).data;
  bk_matching result = {in.ints<WRITTEN>("columns", rows), in.doubles<WRITTEN>("rowScales", rows),
                        in.doubles<WRITTEN>("columnScales", rows), -1};
  in.check(bk_match(&a, &result, watch));
  return result.unmatched;
}
EXPORT_KERNEL(matching, matching);
