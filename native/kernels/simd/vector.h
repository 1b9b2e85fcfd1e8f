/* Vectors of reals in the notation of GCC and Clang, which both lower to any instruction set. */
#include "../loops.h"

#if BK_REAL_BYTES == 4
typedef float real;
#else
typedef double real;
#endif
#define LANES (BK_VECTOR_BYTES / BK_REAL_BYTES)

#define INLINE static inline __attribute__((always_inline))
/* Clang takes a count as an order to unroll before inlining has made the bound a constant, and does better unasked. */
#ifdef __clang__
#define UNROLL
#else
#define UNROLL _Pragma("GCC unroll 8")
#endif
#define UNLIKELY(condition) __builtin_expect(condition, 0)
#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)

/* These may be read and written at any real's address. */
#define VECTOR_OF(lanes) __attribute__((vector_size(lanes * sizeof(real)), aligned(sizeof(real)), may_alias))
typedef real vector1;
typedef real vector2 VECTOR_OF(2);
typedef real vector4 VECTOR_OF(4);
typedef real vector8 VECTOR_OF(8);

/* (re, im) becomes (im, re) in every pair, and SIGNS is (-1, 1) in every pair: i z = SIGNS * SWAP(z). */
#define SWAP_1(v) (v)
#define SWAP_2(v) ((vector2){(v)[1], (v)[0]})
#define SWAP_4(v) ((vector4){(v)[1], (v)[0], (v)[3], (v)[2]})
#define SWAP_8(v) ((vector8){(v)[1], (v)[0], (v)[3], (v)[2], (v)[5], (v)[4], (v)[7], (v)[6]})
#define SIGNS_1 0
#define SIGNS_2 ((vector2){-1, 1})
#define SIGNS_4 ((vector4){-1, 1, -1, 1})
#define SIGNS_8 ((vector8){-1, 1, -1, 1, -1, 1, -1, 1})

#if LANES == 8
typedef vector8 vector;
#define SWAP SWAP_8
#define SIGNS SIGNS_8
#elif LANES == 4
typedef vector4 vector;
#define SWAP SWAP_4
#define SIGNS SIGNS_4
#else
typedef vector2 vector;
#define SWAP SWAP_2
#define SIGNS SIGNS_2
#endif

#define AT(address) (*(vector *)(address))

/* The first `count` reals at an address, then zeros. */
INLINE vector load_first(const real *from, size_t count) {
  if (count == LANES) return AT(from);
  vector v = {0};
  memcpy(&v, from, count * sizeof(real));
  return v;
}

INLINE void store_first(real *to, vector v, size_t count) {
  if (count == LANES) AT(to) = v;
  else memcpy(to, &v, count * sizeof(real));
}

/* Asks for the memory some way past an address. One core's own prefetcher does not keep enough lines in flight. */
INLINE void fetch(const real *at) { __builtin_prefetch((const void *)((uintptr_t)at + 2048)); }
INLINE void fetch_back(const real *at) { __builtin_prefetch((const void *)((uintptr_t)at - 2048)); }
