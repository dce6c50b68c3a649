// What every generated program includes: its memory, its threads, and the functions that the host calls.
#pragma once
#define _DEFAULT_SOURCE
#include <string.h>
#include <sys/mman.h>

#include "pool.h"
#include "products.h"

#define EXPORT __attribute__((visibility("default")))
#define DEEPEST_LOOP 12

typedef struct {
  Pool pool;
  // The buffers, followed by `scratch` floats for each thread.
  float *memory;
  long floats, scratch;
  uint64_t seed;
  void *allocation;
} Machine;

// Where a piece of code stands: its loop indices, and the paths in hand, which start at vector `first`.
typedef struct {
  Machine *machine;
  float *scratch, *sums;
  long first, paths, index[DEEPEST_LOOP];
} Frame;

typedef void (*Task)(Frame *frame, long task);

// The generated code defines this.
static void run_procedure(Frame *frame, long procedure);

// Denormal numbers are flushed to zero while we compute, since they can be a hundred times slower.
#if defined(__x86_64__)
#define FLUSH_DENORMALS 0x8040u
static uint64_t get_float_mode(void) { return __builtin_ia32_stmxcsr(); }
static void set_float_mode(uint64_t mode) { __builtin_ia32_ldmxcsr((unsigned)mode); }
#elif defined(__aarch64__)
#define FLUSH_DENORMALS (1u << 24)
static uint64_t get_float_mode(void) {
  uint64_t mode;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  return mode;
}
static void set_float_mode(uint64_t mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode)); }
#else
#define FLUSH_DENORMALS 0u
static uint64_t get_float_mode(void) { return 0; }
static void set_float_mode(uint64_t mode) { (void)mode; }
#endif

typedef struct {
  const Frame *parent;
  Task task;
} Fork;

static void run_task(void *data, int task, int thread) {
  const Fork *fork = data;
  Frame frame = *fork->parent;
  frame.scratch = frame.machine->memory + frame.machine->floats + thread * frame.machine->scratch;
  if (thread != 0) set_float_mode(get_float_mode() | FLUSH_DENORMALS);
  fork->task(&frame, task);
}

static inline void in_parallel(const Frame *frame, Task task, long count) {
  Fork fork = {frame, task};
  pool_run(&frame->machine->pool, run_task, &fork, (int)count);
}

static inline void clear(float *memory, long floats) { memset(memory, 0, floats * sizeof(float)); }

// Asks for memory that we are about to overwrite. Taking it from another core's cache is slow, but many lines can be
// on their way at once.
static inline void claim(const void *memory, long floats) {
  for (long at = 0; at < floats; at += 16) __builtin_prefetch((const float *)memory + at, 1, 3);
}

#define HUGE_PAGE (2ul << 20)

// Returns NULL when there is no memory. Sizes are in floats, and multiples of 16.
EXPORT Machine *bsdec_open(long floats, long scratch, int threads, uint64_t seed) {
  const size_t needed = (floats + threads * scratch) * sizeof(float), alignment = needed < HUGE_PAGE / 2 ? 64 : HUGE_PAGE;
  const size_t bytes = (needed + alignment - 1) / alignment * alignment;
  char *allocation = calloc(bytes + sizeof(Machine) + alignment, 1);
  if (!allocation) return NULL;
  float *memory = (float *)(allocation + (-(uintptr_t)allocation & (alignment - 1)));
#if defined(MADV_HUGEPAGE)
  if (bytes >= HUGE_PAGE) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  Machine *machine = (Machine *)((char *)memory + bytes);
  machine->memory = memory;
  machine->floats = floats;
  machine->scratch = scratch;
  machine->seed = seed;
  machine->allocation = allocation;
  pool_open(&machine->pool, threads);
  return machine;
}

EXPORT void bsdec_close(Machine *machine) {
  pool_close(&machine->pool);
  free(machine->allocation);
}

// Node-API's napi_add_env_cleanup_hook and napi_remove_env_cleanup_hook.
typedef int (*CleanupCall)(void *env, void (*hook)(void *), void *argument);

static void close_on_cleanup(void *machine) { bsdec_close(machine); }

// A Node worker can be stopped between any two calls, and then unloads this code. Its cleanup hooks run first, so one
// of them stops the threads. A machine and its hook come and go in one call, so that neither is ever without the other.
EXPORT Machine *bsdec_open_in_node(void *env, CleanupCall add, long floats, long scratch, int threads, uint64_t seed) {
  Machine *machine = bsdec_open(floats, scratch, threads, seed);
  if (machine) add(env, close_on_cleanup, machine);
  return machine;
}

EXPORT void bsdec_close_in_node(void *env, CleanupCall remove, Machine *machine) {
  remove(env, close_on_cleanup, machine);
  bsdec_close(machine);
}

EXPORT void bsdec_run(Machine *machine, int procedure, long paths) {
  Frame frame = {.machine = machine, .scratch = machine->memory + machine->floats, .paths = paths};
  const uint64_t mode = get_float_mode();
  set_float_mode(mode | FLUSH_DENORMALS);
  run_procedure(&frame, procedure);
  set_float_mode(mode);
}

// Copies between the host's [path][feature] and our [vector][feature][lane]. With no paths, it is a plain copy.
EXPORT void bsdec_copy(Machine *machine, long offset, float *host, long size, long paths, int to_host) {
  float *ours = machine->memory + offset;
  if (paths == 0) memcpy(to_host ? host : ours, to_host ? ours : host, size * sizeof(float));
  for (long path = 0; path < paths; path++) {
    float *lane = ours + path / W * size * W + path % W, *row = host + path * size;
    if (to_host) for (long i = 0; i < size; i++) row[i] = lane[i * W];
    else for (long i = 0; i < size; i++) lane[i * W] = row[i];
  }
}
