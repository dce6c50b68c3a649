// A pool of threads that share out numbered tasks. The caller works too, and never waits for a thread that has not
// claimed a task, so a busy machine slows it only in proportion.
#pragma once
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

typedef void (*Job)(void *data, int task, int thread);

typedef struct {
  // The tasks not yet claimed: the first in the low half, one past the last in the high half.
  _Alignas(64) _Atomic uint64_t open;
  _Alignas(64) atomic_int unfinished;
  _Alignas(64) atomic_int sleepers, closing, started;
  Job job;
  void *data;
  int workers;
  pthread_t *threads;
  pthread_mutex_t lock;
  pthread_cond_t changed;
} Pool;

// A waiting thread spins for about a microsecond, then offers its core to others, then sleeps.
#define SPINS 32
#define YIELDS 1000

static int pool_has_work(Pool *pool) {
  const uint64_t open = pool->open;
  return (uint32_t)open < open >> 32 || pool->closing;
}

static int pool_is_idle(Pool *pool) { return pool->unfinished == 0; }

static void pool_wait(Pool *pool, int (*ready)(Pool *)) {
  for (int round = 0; round < SPINS + YIELDS; round++) {
    if (ready(pool)) return;
    if (round >= SPINS) sched_yield();
#if defined(__x86_64__)
    else __builtin_ia32_pause();
#endif
  }
  pthread_mutex_lock(&pool->lock);
  pool->sleepers++;
  while (!ready(pool)) pthread_cond_wait(&pool->changed, &pool->lock);
  pool->sleepers--;
  pthread_mutex_unlock(&pool->lock);
}

static void pool_wake(Pool *pool) {
  if (pool->sleepers == 0) return;
  pthread_mutex_lock(&pool->lock);
  pthread_cond_broadcast(&pool->changed);
  pthread_mutex_unlock(&pool->lock);
}

// Even threads take from the front and odd ones from the back, so a task tends to stay with the cache that knows it.
static void pool_work(Pool *pool, int thread) {
  uint64_t open = pool->open;
  while ((uint32_t)open < open >> 32) {
    if (!atomic_compare_exchange_weak(&pool->open, &open, thread % 2 ? open - (1ull << 32) : open + 1)) continue;
    pool->job(pool->data, thread % 2 ? (int)(open >> 32) - 1 : (int)(uint32_t)open, thread);
    if (--pool->unfinished == 0 && thread != 0) pool_wake(pool);
    open = pool->open;
  }
}

static void *pool_worker(void *argument) {
  Pool *pool = argument;
  const int thread = ++pool->started;
  while (!pool->closing) {
    pool_wait(pool, pool_has_work);
    pool_work(pool, thread);
  }
  return NULL;
}

// The pool starts zeroed. Threads that the system refuses are done without.
static void pool_open(Pool *pool, int threads) {
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->changed, NULL);
  pool->threads = calloc(threads, sizeof *pool->threads);
  while (pool->threads && pool->workers + 1 < threads &&
         pthread_create(&pool->threads[pool->workers], NULL, pool_worker, pool) == 0) {
    pool->workers++;
  }
}

static void pool_run(Pool *pool, Job job, void *data, int count) {
  if (count <= 1 || pool->workers == 0) {
    for (int task = 0; task < count; task++) job(data, task, 0);
    return;
  }
  pool->job = job;
  pool->data = data;
  pool->unfinished = count;
  pool->open = (uint64_t)count << 32;
  pool_wake(pool);
  pool_work(pool, 0);
  pool_wait(pool, pool_is_idle);
}

static void pool_close(Pool *pool) {
  pool->closing = 1;
  pool_wake(pool);
  for (int i = 0; i < pool->workers; i++) pthread_join(pool->threads[i], NULL);
  free(pool->threads);
  pthread_cond_destroy(&pool->changed);
  pthread_mutex_destroy(&pool->lock);
}
