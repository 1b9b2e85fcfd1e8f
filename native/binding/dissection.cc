// Nested dissection.
#include "../ordering/dissection.h"

#include "graph.h"

static void nested_dissection(Arguments &in) {
  const bk_watch watch = in.watch();
  in.read_context();
  const bk_graph graph = read_graph(in, watch);
  int32_t *order = in.ints<WRITTEN>("order", graph.size);
  in.check(bk_nested_dissection(in.context, &graph, order, nullptr, watch));
}
EXPORT_KERNEL(nestedDissection, nested_dissection);
