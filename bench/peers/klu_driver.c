/*
 * Times KLU's refactorisation and solve, with no interpreter between the calls.
 *
 * Arguments: FOLDER ROWS COMPLEX SETS STEPS. The folder holds `pointers` and `indices` of A by columns, SETS sets of its
 * `values` one after another, and `b`. It prints the seconds of a step, and writes the last solution to `x`.
 */
#include <klu.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static FILE *open_in(const char *folder, const char *name, const char *mode) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *file = fopen(path, mode);
  if (!file) exit(2);
  return file;
}

static void *read_all(const char *folder, const char *name, size_t bytes) {
  FILE *file = open_in(folder, name, "rb");
  void *data = malloc(bytes);
  if (!data || fread(data, 1, bytes, file) != bytes) exit(2);
  fclose(file);
  return data;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int count, char **arguments) {
  if (count != 6) return 2;
  const char *folder = arguments[1];
  const int n = atoi(arguments[2]), is_complex = atoi(arguments[3]), sets = atoi(arguments[4]), steps = atoi(arguments[5]);
  int *pointers = read_all(folder, "pointers", (size_t)(n + 1) * sizeof(int));
  int *indices = read_all(folder, "indices", (size_t)pointers[n] * sizeof(int));
  const size_t parts = is_complex ? 2 : 1, reals = parts * (size_t)pointers[n], bytes = parts * (size_t)n * sizeof(double);
  double *values = read_all(folder, "values", (size_t)sets * reals * sizeof(double));
  double *b = read_all(folder, "b", bytes), *x = read_all(folder, "b", bytes);

  klu_common common;
  klu_defaults(&common);
  klu_symbolic *symbolic = klu_analyze(n, pointers, indices, &common);
  klu_numeric *numeric = (is_complex ? klu_z_factor : klu_factor)(pointers, indices, values, symbolic, &common);
  if (!numeric) return 1;
  double start = 0;
  /* The first pass warms the caches. */
  for (int step = -steps; step < steps; step++) {
    if (step == 0) start = now();
    double *own = values + (size_t)(abs(step) % sets) * reals;
    if (!(is_complex ? klu_z_refactor : klu_refactor)(pointers, indices, own, symbolic, numeric, &common)) return 1;
    memcpy(x, b, bytes);
    if (!(is_complex ? klu_z_solve : klu_solve)(symbolic, numeric, n, 1, x, &common)) return 1;
  }
  printf("%.6e\n", (now() - start) / steps);
  FILE *file = open_in(folder, "x", "wb");
  return fwrite(x, 1, bytes, file) != bytes || fclose(file) != 0;
}
