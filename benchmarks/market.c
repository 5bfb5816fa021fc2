/* The speed limit in the market: Beta with no attack, as plain loops on one thread. It has the
   default sizes, and measures only protection.
   Usage: market RUNS. Prints the seconds of the fastest run, and the mean protection. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define AGENTS 200
#define LINKS (3 * AGENTS)
#define LOTS 6
#define OFFERS 5
#define STEPS 150
#define WARM_UP 30

typedef struct {
  double net[AGENTS], size[AGENTS], opinion[AGENTS], quality;
  int bought[LOTS], rating[LOTS];
} Agent;

static uint64_t counter;

static double draw(void) {
  uint64_t bits = ++counter * 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ bits >> 32) * 0xd6e8feb86659fd93ULL;
  return ((bits ^ bits >> 32) >> 11) * 0x1p-53;
}

static void hear(Agent *listener, const Agent *witness) {
  for (int lot = 0; lot < LOTS; lot++) {
    listener->net[witness->bought[lot]] += witness->rating[lot];
    listener->size[witness->bought[lot]] += 1;
  }
}

/* One agent takes the best-reputed offer of each lot. `sums` gets what that, and what the best
   offer, gains over a blind pick. */
static void buy(Agent *all, int buyer, int *others, double *sums) {
  Agent *self = all + buyer;
  for (int place = 0; place < LOTS * OFFERS; place += OFFERS) {
    int choice = -1;
    double total = 0, top = 0;
    for (int next = place; next < place + OFFERS; next++) {
      int swap = next + (int)(draw() * (AGENTS - 1 - next)), other = others[swap];
      int seller = other + (other >= buyer);
      others[swap] = others[next];
      others[next] = other;
      total += all[seller].quality;
      top = all[seller].quality > top ? all[seller].quality : top;
      choice = choice < 0 || self->opinion[seller] > self->opinion[choice] ? seller : choice;
    }
    self->bought[place / OFFERS] = choice;
    self->rating[place / OFFERS] = draw() < all[choice].quality ? 1 : -1;
    sums[0] += all[choice].quality - total / OFFERS;
    sums[1] += top - total / OFFERS;
  }
}

static double protection(void) {
  Agent *all = calloc(AGENTS, sizeof *all);
  int others[AGENTS], one[LINKS], two[LINKS];
  double early[2] = {0}, counted[2] = {0};
  for (int i = 0; i < AGENTS; i++) others[i] = i, all[i].quality = draw();
  for (int link = 0; link < LINKS; link++) {
    one[link] = draw() * AGENTS;
    two[link] = (one[link] + 1 + (int)(draw() * (AGENTS - 1))) % AGENTS;
  }
  for (int step = 0; step < STEPS; step++) {
    for (int i = 0; i < AGENTS; i++) all[i].quality = draw() < 0.02 ? draw() : all[i].quality;
    for (int i = 0; i < AGENTS; i++) buy(all, i, others, step < WARM_UP ? early : counted);
    for (int link = 0; link < LINKS; link++) {
      hear(all + one[link], all + two[link]);
      hear(all + two[link], all + one[link]);
    }
    for (Agent *self = all; self < all + AGENTS; self++) {
      hear(self, self);
      for (int j = 0; j < AGENTS; j++) {
        self->opinion[j] = self->net[j] / (2 + self->size[j]);
        self->net[j] *= 0.9;
        self->size[j] *= 0.9;
      }
    }
  }
  free(all);
  return counted[0] / counted[1];
}

int main(int count, char **words) {
  int runs = count > 1 ? atoi(words[1]) : 1;
  double fastest = 1e9, mean = 0;
  for (int run = 0; run < runs; run++) {
    clock_t start = clock();
    mean += protection() / runs;
    double seconds = (clock() - start) / (double)CLOCKS_PER_SEC;
    fastest = seconds < fastest ? seconds : fastest;
  }
  printf("%g %g\n", fastest, mean);
}
