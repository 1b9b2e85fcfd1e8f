/* Substitution for a small Sylvester equation in Schur forms. LAPACK's is slow, as it guards each step. */
#include <math.h>
#include <stddef.h>

#include "dense.h"

enum { MOST = 4, SIDE = MOST };

/* With row pivoting. The solution takes the place of the right-hand side. */
static inline __attribute__((always_inline)) void eliminate(double system[MOST][MOST + 1], int size) {
  for (int k = 0; k < size; k++) {
    for (int i = k + 1; i < size; i++) {
      const bool is_larger = fabs(system[i][k]) > fabs(system[k][k]);
      for (int j = k; j <= SIDE; j++) {
        const double upper = system[k][j], lower = system[i][j];
        system[k][j] = is_larger ? lower : upper;
        system[i][j] = is_larger ? upper : lower;
      }
    }
    for (int i = k + 1; i < size; i++) {
      const double factor = system[i][k] / system[k][k];
      for (int j = k + 1; j <= SIDE; j++) system[i][j] -= factor * system[k][j];
    }
  }
  for (int k = size - 1; k >= 0; k--) {
    for (int j = k + 1; j < size; j++) system[k][SIDE] -= system[k][j] * system[j][SIDE];
    system[k][SIDE] /= system[k][k];
  }
}

/* T Y + Y S = F for diagonal blocks of the orders p and q, each 1 or 2. */
static inline __attribute__((always_inline)) void solve_block(int p, int q, const double *t, size_t ldt,
                                                              const double *s, size_t lds, double *f, size_t ldf) {
  double system[MOST][MOST + 1] = {{0}};
  for (int b = 0; b < q; b++) {
    for (int a = 0; a < p; a++) {
      double *row = system[a + p * b];
      for (int k = 0; k < p; k++) row[k + p * b] = t[a + k * ldt];
      for (int k = 0; k < q; k++) row[a + p * k] += s[k + b * lds];
      row[SIDE] = f[a + b * ldf];
    }
  }
  eliminate(system, p * q);
  for (int b = 0; b < q; b++)
    for (int a = 0; a < p; a++) f[a + b * ldf] = system[a + p * b][SIDE];
}

/* f -= X y, for the `count` columns of X. Strides count entries, each of `parts` reals. */
static inline void subtract(int parts, int rows, int count, const double *x, size_t ldx, const double *y, double *f) {
  for (int k = 0; k < count; k++, x += parts * ldx, y += parts) {
    const double re = y[0], im = y[parts - 1];
    if (parts == 1)
      for (int i = 0; i < rows; i++) f[i] -= x[i] * re;
    else
      for (int i = 0; i < 2 * rows; i += 2) {
        const double a = x[i], b = x[i + 1];
        f[i] -= a * re - b * im;
        f[i + 1] -= a * im + b * re;
      }
  }
}

static void solve_real(int m, int n, const double *t, size_t ldt, const double *s, size_t lds, double *f, size_t ldf) {
  for (int j = 0, q; j < n; j += q) {
    const double *of_s = s + j + j * lds;
    double *column = f + j * ldf;
    q = j + 1 < n && of_s[1] != 0 ? 2 : 1;
    for (int b = 0; b < q; b++) subtract(1, m, j, f, ldf, s + (j + b) * lds, column + b * ldf);
    for (int end = m, p; end > 0; end -= p) {
      p = end > 1 && t[end - 1 + (end - 2) * ldt] != 0 ? 2 : 1;
      const int i = end - p;
      const double *of_t = t + i + i * ldt;
      /* Each shape is compiled by itself. */
      if (p == 2 && q == 2) solve_block(2, 2, of_t, ldt, of_s, lds, column + i, ldf);
      else if (p == 2) solve_block(2, 1, of_t, ldt, of_s, lds, column + i, ldf);
      else if (q == 2) solve_block(1, 2, of_t, ldt, of_s, lds, column + i, ldf);
      else column[i] /= *of_t + *of_s;
      for (int b = 0; b < q; b++) subtract(1, i, p, t + i * ldt, ldt, column + i + b * ldf, column + b * ldf);
    }
  }
}

static void solve_complex(int m, int n, const double *t, size_t ldt, const double *s, size_t lds, double *f,
                          size_t ldf) {
  for (int j = 0; j < n; j++) {
    const double *of_s = s + 2 * (j + j * lds);
    double *column = f + 2 * (j * ldf);
    subtract(2, m, j, f, ldf, s + 2 * (j * lds), column);
    for (int i = m - 1; i >= 0; i--) {
      const double *of_t = t + 2 * (i + i * ldt);
      const double re = of_t[0] + of_s[0], im = of_t[1] + of_s[1], size = fabs(re) + fabs(im);
      const double c = re / size, d = im / size, divisor = c * re + d * im;
      double *y = column + 2 * i;
      const double x = y[0];
      y[0] = (x * c + y[1] * d) / divisor;
      y[1] = (y[1] * c - x * d) / divisor;
      subtract(2, i, 1, t + 2 * (i * ldt), ldt, y, column);
    }
  }
}

void bk_triangular_sylvester(bool is_complex, int m, int n, const double *t, int ldt, const double *s, int lds,
                             double *f, int ldf) {
  if (m > 0) (is_complex ? solve_complex : solve_real)(m, n, t, ldt, s, lds, f, ldf);
}
