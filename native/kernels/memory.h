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

#define BK_LARGE_PAGE ((size_t)2 << 20)

/* Asks for large pages under a large array that will be passed over many times. */
void bk_advise(void *memory, size_t bytes);

/* Maps the pages under memory that is about to be written all over, in whichever way is quicker. It keeps its contents. */
void bk_touch(void *memory, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
