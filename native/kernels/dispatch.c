/* The choice of instruction set, made at run time. */
#include "loops.h"

extern const bk_loops bk_loops_portable;

#ifdef BK_WITH_AVX2
extern const bk_loops bk_loops_avx2;

bk_simd_level bk_best_simd(void) {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? BK_AVX2 : BK_PORTABLE;
}

const bk_loops *bk_loops_for(bk_context context) {
  return context.simd == BK_AVX2 ? &bk_loops_avx2 : &bk_loops_portable;
}
#else
bk_simd_level bk_best_simd(void) { return BK_PORTABLE; }

const bk_loops *bk_loops_for(bk_context context) {
  (void)context;
  return &bk_loops_portable;
}
#endif
