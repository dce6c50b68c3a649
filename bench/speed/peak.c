// Prints the GFLOP/s of multiply-adds that touch no memory, on as many threads as the argument says.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#if defined(__AVX512F__)
#define LANES 16
#elif defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif

// Enough independent chains to hide the latency, and few enough for 16 registers.
#define CHAINS 12
#define ROUNDS 100000000L
#define MOST_THREADS 64

typedef float vector __attribute__((vector_size(4 * LANES)));

// Read at run time, so that the compiler cannot work the loop out.
static volatile float factor = 0.999f, term = 0.001f;

static void *work(void *result) {
  const vector zero = {0}, a = zero + factor, b = zero + term;
  vector sums[CHAINS];
  for (int i = 0; i < CHAINS; i++) sums[i] = zero + term * (float)i;
  for (long round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 12
    for (int i = 0; i < CHAINS; i++) sums[i] = sums[i] * a + b;
  }
  for (int i = 0; i < CHAINS; i++) *(vector *)result += sums[i];
  return NULL;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int count, char **args) {
  static vector results[MOST_THREADS];
  pthread_t workers[MOST_THREADS];
  const int threads = count > 1 ? atoi(args[1]) : 1;
  if (threads < 1 || threads > MOST_THREADS) return 2;
  const double start = now();
  for (int i = 0; i < threads; i++) {
    if (pthread_create(&workers[i], NULL, work, &results[i]) != 0) return 1;
  }
  for (int i = 0; i < threads; i++) pthread_join(workers[i], NULL);
  printf("%f\n", 2e-9 * LANES * CHAINS * ROUNDS * threads / (now() - start));
  return 0;
}
