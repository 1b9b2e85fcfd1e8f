/* Defines the loops over a strip for vectors of STRIP_LANES reals, then lifts their guards for the next length. */
#include "node_strip.h"
#include "relax_nodes.h"

#undef BK_NODE_STRIP_H
#undef BK_RELAX_NODES_H
#undef BK_RELAX_STRIP_H
#undef BK_STRIP_H
#undef BK_STRIP_ROW_H
#undef STRIP_LANES
