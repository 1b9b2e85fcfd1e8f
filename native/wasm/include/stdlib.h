/* The heap is kept in src/backend/wasm/heap.ts. */
#include <stddef.h>
void *aligned_alloc(size_t alignment, size_t bytes);
void free(void *memory);
