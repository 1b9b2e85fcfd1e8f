/* The choice of instruction set and precision, made at run time. */
#include "loops.h"

extern const bk_loops bk_loops_portable_8, bk_loops_portable_4, bk_loops_avx2_8, bk_loops_avx2_4;

bk_simd_level bk_best_simd(void) {
#ifdef BK_WITH_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return BK_AVX2;
#endif
  return BK_PORTABLE;
}

const bk_loops *bk_loops_for(bk_context context) {
#ifdef BK_WITH_AVX2
  if (context.simd == BK_AVX2) return context.single ? &bk_loops_avx2_4 : &bk_loops_avx2_8;
#endif
  return context.single ? &bk_loops_portable_4 : &bk_loops_portable_8;
}
