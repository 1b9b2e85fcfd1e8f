// The kernels of native/ordering. src/backend/ordering-kernels.ts lists the arguments.
#include "graph.h"

static void minimum_degree(Arguments &in) {
  const bk_watch watch = in.watch();
  const bk_graph graph = read_graph(in, watch);
  in.check(bk_minimum_degree(&graph, graph.size, in.ints<WRITTEN>("order", graph.size), watch));
}
EXPORT_KERNEL(minimumDegree, minimum_degree);
