// A pool of threads that share out numbered tasks. The caller works too, and never waits for a thread that has not
// claimed a task, so a busy machine slows it only in proportion.
#pragma once
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

typedef void (*Job)(void *data, int task, int thread);

#define MOST_THREADS 256

// One thread's share of the tasks that are not yet claimed: the first in the low half, one past the last in the high.
typedef struct {
  _Alignas(64) _Atomic uint64_t open;
} Share;

typedef struct {
  Share shares[MOST_THREADS];
  // Counts the jobs, so that a waiting thread sees a new one.
  _Alignas(64) atomic_uint generation;
  _Alignas(64) atomic_int unfinished;
  _Alignas(64) atomic_int sleepers, closing, started;
  Job job;
  void *data;
  // The threads, the caller included.
  int size;
  pthread_t threads[MOST_THREADS];
  pthread_mutex_t lock;
  pthread_cond_t changed;
} Pool;

// A waiting thread spins for some tens of microseconds, then offers its core to others, then sleeps.
#define SPINS 1500
#define YIELDS 1000

static int pool_has_news(Pool *pool, unsigned seen) { return pool->generation != seen; }
static int pool_is_idle(Pool *pool, unsigned unused) { return pool->unfinished == 0; }

static void pool_wait(Pool *pool, int (*ready)(Pool *, unsigned), unsigned seen) {
  for (int round = 0; round < SPINS + YIELDS; round++) {
    if (ready(pool, seen)) return;
    if (round >= SPINS) sched_yield();
#if defined(__x86_64__)
    else __builtin_ia32_pause();
#endif
  }
  pthread_mutex_lock(&pool->lock);
  pool->sleepers++;
  while (!ready(pool, seen)) pthread_cond_wait(&pool->changed, &pool->lock);
  pool->sleepers--;
  pthread_mutex_unlock(&pool->lock);
}

static void pool_wake(Pool *pool) {
  if (pool->sleepers == 0) return;
  pthread_mutex_lock(&pool->lock);
  pthread_cond_broadcast(&pool->changed);
  pthread_mutex_unlock(&pool->lock);
}

// A thread does its own share in order, so that a task stays with the cache that knows it. Then it takes from the back
// of the others'.
static void pool_work(Pool *pool, int thread) {
  for (int turn = 0; turn < pool->size; turn++) {
    Share *share = &pool->shares[(thread + turn) % pool->size];
    // The caller is never far from its last task, and moving the task's data would take longer than waiting.
    const uint32_t spared = thread != 0 && share == pool->shares;
    for (uint64_t open = share->open; (uint32_t)open + spared < open >> 32; open = share->open) {
      if (!atomic_compare_exchange_weak(&share->open, &open, turn ? open - (1ull << 32) : open + 1)) continue;
      pool->job(pool->data, turn ? (int)(open >> 32) - 1 : (int)(uint32_t)open, thread);
      if (--pool->unfinished == 0 && thread != 0) pool_wake(pool);
    }
  }
}

static void *pool_worker(void *argument) {
  Pool *pool = argument;
  const int thread = ++pool->started;
  for (unsigned seen = 0;;) {
    pool_wait(pool, pool_has_news, seen);
    seen = pool->generation;
    if (pool->closing) return NULL;
    pool_work(pool, thread);
  }
}

// The pool starts zeroed. Threads that the system refuses are done without.
static void pool_open(Pool *pool, int threads) {
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->changed, NULL);
  int size = 1;
  while (size < threads && size < MOST_THREADS && pthread_create(&pool->threads[size], NULL, pool_worker, pool) == 0) size++;
  pool->size = size;
}

static void pool_run(Pool *pool, Job job, void *data, int count) {
  if (count <= 1 || pool->size == 1) {
    for (int task = 0; task < count; task++) job(data, task, 0);
    return;
  }
  pool->job = job;
  pool->data = data;
  pool->unfinished = count;
  for (uint64_t i = 0, size = pool->size; i < size; i++) {
    pool->shares[i].open = (i * count + size - 1) / size | ((i + 1) * count + size - 1) / size << 32;
  }
  pool->generation++;
  pool_wake(pool);
  pool_work(pool, 0);
  pool_wait(pool, pool_is_idle, 0);
}

static void pool_close(Pool *pool) {
  pool->closing = 1;
  pool->generation++;
  pool_wake(pool);
  for (int i = 1; i < pool->size; i++) pthread_join(pool->threads[i], NULL);
  pthread_cond_destroy(&pool->changed);
  pthread_mutex_destroy(&pool->lock);
}
