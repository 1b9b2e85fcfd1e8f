/* Nested dissection (George 1973), with leaves ordered by halo minimum degree (Pellegrini, Roman and Amestoy 2000). */
#ifndef BK_DISSECTION_H
#define BK_DISSECTION_H

#include "ordering.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Other threads read the graph while the watch runs, so it must be a private copy. `order` is written at the end.
 * `columns` may be NULL.
 */
bk_status bk_nested_dissection(bk_context context, const bk_graph *graph, int32_t *order, bk_column *columns,
                               bk_watch watch);

/*
 * Minimum degree, after a few cuts if the graph is large and they are thin. Those cost little, seldom add fill, and
 * let threads share the pieces. `order` must be private too.
 */
bk_status bk_shallow_dissection(bk_context context, const bk_graph *graph, int32_t *order, bk_column *columns,
                                bk_watch watch);

#ifdef __cplusplus
}
#endif

#endif
