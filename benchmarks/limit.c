/* The speed limit: Sample on all pairs and Beta on two hops, as fused loops on one thread.
   They skip the truth-holder, the metrics, churn and lies, and Beta does not merge the reports
   that reach one pair by two paths.
   Usage: limit sample|beta AGENTS STEPS. Prints the step loop's seconds and one reputation. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { WINDOW = 30 };

static long agents, steps, ends; /* `ends` counts each link twice. */
static long *first;              /* Agent i's neighbours are other[first[i]] to other[first[i + 1]]. */
static int *other;
static double *reputation;

static uint64_t hash(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
  return x ^ x >> 31;
}

static int served(uint64_t step, uint64_t end) {
  return (hash(step << 40 ^ end) >> 11) * 0x1p-53 < 0.8;
}

static double seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

/* A ring, and random links up to a mean degree of 6. */
static void draw_network(void) {
  long links = 3 * agents, *used = calloc(agents, sizeof *used);
  int *from = malloc(links * sizeof *from), *to = malloc(links * sizeof *to);
  ends = 2 * links;
  first = calloc(agents + 1, sizeof *first);
  other = malloc(ends * sizeof *other);
  for (long link = 0; link < links; link++) {
    int on_ring = link < agents;
    from[link] = on_ring ? link : (long)(hash(2 * link + 1) % agents);
    to[link] = (from[link] + 1 + (on_ring ? 0 : hash(2 * link + 2) % (agents - 1))) % agents;
    first[from[link] + 1]++;
    first[to[link] + 1]++;
  }
  for (long i = 0; i < agents; i++) first[i + 1] += first[i];
  for (long link = 0; link < links; link++) {
    other[first[from[link]] + used[from[link]]++] = to[link];
    other[first[to[link]] + used[to[link]]++] = from[link];
  }
}

static void sample(void) {
  long n = agents;
  double *old = malloc(n * n * sizeof *old), *new = malloc(n * n * sizeof *new);
  double *good = calloc(ends, sizeof *good);
  char *history = calloc(WINDOW * ends, 1);
  for (long pair = 0; pair < n * n; pair++) old[pair] = new[pair] = 0.9;
  double began = seconds();
  for (long step = 0; step < steps; step++) {
    memset(reputation, 0, n * sizeof *reputation);
    for (long i = 0; i < n; i++) {
      double *restrict row = new + i * n, weights = 0;
      for (long end = first[i]; end < first[i + 1]; end++) weights += old[i * n + other[end]];
      memset(row, 0, n * sizeof *row);
      for (long end = first[i]; end < first[i + 1]; end++) {
        const double weight = old[i * n + other[end]] / weights;
        const double *restrict said = old + other[end] * n;
        for (long j = 0; j < n; j++) row[j] += weight * said[j];
      }
      for (long end = first[i]; end < first[i + 1]; end++) {
        char feedback = served(step, end), *oldest = history + step % WINDOW * ends + end;
        good[end] += feedback - *oldest;
        *oldest = feedback;
        double local = good[end] / (step < WINDOW ? step + 1 : WINDOW);
        row[other[end]] = 0.9 * (0.1 * local + 0.9 * old[i * n + other[end]]) + 0.1 * row[other[end]];
      }
      for (long j = 0; j < n; j++) reputation[j] += row[j];
    }
    double *spare = old;
    old = new;
    new = spare;
  }
  printf("%f %f\n", seconds() - began, reputation[0] / n);
}

static void beta(void) {
  long paths = 0, path = 0;
  for (long end = 0; end < ends; end++) paths += 1 + first[other[end] + 1] - first[other[end]];
  double *net = malloc(paths * sizeof *net), *size = malloc(paths * sizeof *size);
  int *source = malloc(paths * sizeof *source), *subject = malloc(paths * sizeof *subject);
  signed char *feedback = malloc(ends);
  for (long end = 0; end < ends; end++) {
    source[path] = end;
    subject[path++] = other[end];
    for (long next = first[other[end]]; next < first[other[end] + 1]; next++) {
      source[path] = next;
      subject[path++] = other[next];
    }
  }
  long holders = 0;
  for (path = 0; path < paths; path++) {
    net[path] = size[path] = 1e-300; /* Not 0, so that the pages are touched before the clock starts. */
    holders += subject[path] == 0;
  }
  double began = seconds();
  for (long step = 0; step < steps; step++) {
    memset(reputation, 0, agents * sizeof *reputation);
    for (long end = 0; end < ends; end++) feedback[end] = served(step, end) ? 1 : -1;
    for (path = 0; path < paths; path++) {
      double said = feedback[source[path]];
      net[path] = 0.9 * net[path] + said;
      size[path] = 0.9 * size[path] + fabs(said);
      reputation[subject[path]] += net[path] / (2 + size[path]);
    }
  }
  printf("%f %f\n", seconds() - began, reputation[0] / holders);
}

int main(int count, char **words) {
  if (count != 4) return 2;
  agents = atol(words[2]);
  steps = atol(words[3]);
  reputation = calloc(agents, sizeof *reputation);
  draw_network();
  (strcmp(words[1], "sample") ? beta : sample)();
}
