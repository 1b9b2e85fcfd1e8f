/* The module has no C library. These three headers hold what the kernels use of one. */
#define INFINITY __builtin_inf()
#define fabs __builtin_fabs
#define sqrt __builtin_sqrt
#define isfinite __builtin_isfinite
#define isnan __builtin_isnan
/* JavaScript supplies these. */
double fmax(double, double), fmin(double, double);
