/* The choice of instruction set, precision and field, made at run time. */
#include "front.h"

extern const bk_front_loops bk_fronts_portable_8_1, bk_fronts_portable_8_2, bk_fronts_portable_4_1,
    bk_fronts_portable_4_2, bk_fronts_avx2_8_1, bk_fronts_avx2_8_2, bk_fronts_avx2_4_1, bk_fronts_avx2_4_2,
    bk_fronts_avx512_8_1, bk_fronts_avx512_8_2, bk_fronts_avx512_4_1, bk_fronts_avx512_4_2;

const bk_front_loops *bk_front_loops_for(bk_context context, bool is_complex) {
  static const bk_front_loops *const tables[][2][2] = {
      {{&bk_fronts_portable_8_1, &bk_fronts_portable_8_2}, {&bk_fronts_portable_4_1, &bk_fronts_portable_4_2}},
#ifdef BK_WITH_AVX
      {{&bk_fronts_avx2_8_1, &bk_fronts_avx2_8_2}, {&bk_fronts_avx2_4_1, &bk_fronts_avx2_4_2}},
      {{&bk_fronts_avx512_8_1, &bk_fronts_avx512_8_2}, {&bk_fronts_avx512_4_1, &bk_fronts_avx512_4_2}},
#endif
  };
  return tables[context.simd][context.single][is_complex];
}
