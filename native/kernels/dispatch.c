/* The choice of instruction set and precision, made at run time. */
#include "loops.h"

extern const bk_loops bk_loops_portable_8, bk_loops_portable_4, bk_loops_avx2_8, bk_loops_avx2_4, bk_loops_avx512_8,
    bk_loops_avx512_4;

bk_simd_level bk_best_simd(void) {
#ifdef BK_WITH_AVX
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return BK_PORTABLE;
  const bool widest = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
  return widest ? BK_AVX512 : BK_AVX2;
#else
  return BK_PORTABLE;
#endif
}

const bk_loops *bk_loops_for(bk_context context) {
  static const bk_loops *const tables[][2] = {
      {&bk_loops_portable_8, &bk_loops_portable_4},
#ifdef BK_WITH_AVX
      {&bk_loops_avx2_8, &bk_loops_avx2_4},
      {&bk_loops_avx512_8, &bk_loops_avx512_4},
#endif
  };
  return tables[context.simd][context.single];
}

void bk_multiply_small(bk_context context, const bk_small_product *product) {
  bk_loops_for(context)->small_product(product);
}
