/* Memory that a kernel holds while it runs. */
#ifndef BK_MEMORY_H
#define BK_MEMORY_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Memory with any contents, on a cache line's boundary, or NULL. Release it with free. */
void *bk_allocate(uint64_t count, size_t size);

/* Asks for large pages under a large array, which makes its first touch several times cheaper. */
void bk_advise(void *memory, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
