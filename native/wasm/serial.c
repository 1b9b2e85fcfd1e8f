/* Stands in for the pool of threads. */
#include "../kernels/pool.h"

/* src/backend/wasm/kernels.ts writes these structures as lists of 32-bit words, one for each field. */
_Static_assert(sizeof(bk_context) == 4 * 3 && sizeof(bk_csr) == 4 * 7 && sizeof(bk_factors) == 4 * 15, "layout");
_Static_assert(sizeof(bk_block_list) == 4 * 4 && sizeof(bk_columns) == 4 * 4 && sizeof(bk_fused_plan) == 4 * 8, "layout");
_Static_assert(offsetof(bk_ilut_job, row) == 20 && offsetof(bk_ilut_job, singular) == 32, "layout");

bk_status bk_parallel(bk_context context, bk_task task, const void *job, size_t parts) {
  (void)context;
  bk_status status = BK_OK;
  for (size_t part = 0; part < parts && status == BK_OK; part++) status = task(job, part, parts);
  return status;
}

void bk_yield(void) {}
