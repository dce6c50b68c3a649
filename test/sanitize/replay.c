// Replays the calls of a real solve in a program built with a sanitizer. The generated source is included before this.
// The trace is 64-bit words: floats, scratch, threads, the count of gaps and their offsets; then for each call its kind
// and four arguments, followed by the data of a write.
#include <stdio.h>
#ifdef POISON_GAPS
#include <sanitizer/asan_interface.h>
#endif

enum { RUN, WRITE, READ };
#define GAP_FLOATS 16

static long next(FILE *trace) {
  int64_t word;
  return fread(&word, sizeof word, 1, trace) == 1 ? word : -1;
}

int main(int count, char **arguments) {
  FILE *trace = count == 2 ? fopen(arguments[1], "rb") : NULL;
  if (!trace) return 2;
  const long floats = next(trace), scratch = next(trace), threads = next(trace);
  Machine *machine = bsdec_open(floats, scratch, threads, 1);
  for (long gaps = next(trace); gaps > 0; gaps--) {
    float *gap = machine->memory + next(trace);
#ifdef POISON_GAPS
    ASAN_POISON_MEMORY_REGION(gap, GAP_FLOATS * sizeof(float));
#endif
  }
  long runs = 0;
  for (long kind; (kind = next(trace)) >= 0;) {
    const long a = next(trace), b = next(trace), c = next(trace), length = next(trace);
    float *host = malloc(length * sizeof(float) + 1);
    if (kind == WRITE && fread(host, sizeof(float), length, trace) != (size_t)length) return 2;
    if (kind == RUN) bsdec_run(machine, a, b), runs++;
    else bsdec_copy(machine, a, host, b, c, kind == READ);
    free(host);
  }
  bsdec_close(machine);
  fclose(trace);
  return runs > 0 ? 0 : 2;
}
