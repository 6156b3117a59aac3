/* More than discovery may list: a million locks, a very long list, and a deep recursion with a lock in each frame. */
#include "stage.h"

struct node { struct node *next; pthread_mutex_t guard; } *head;
struct { long value; pthread_mutex_t lock; } cells[1000000];
pthread_mutex_t zz_small;

static void take_cell(void *unused) {
  pthread_mutex_lock(&cells[987654].lock);
  NO_TAIL_CALL();
}

static void take_node(void *argument) {
  struct node *far = argument;
  SHOW(far->guard);
  pthread_mutex_lock(&far->guard);
  NO_TAIL_CALL();
}

static void recurse(int depth) {
  pthread_mutex_t nested = PTHREAD_MUTEX_INITIALIZER;
  if (depth) recurse(depth - 1);
  report_ready();
  rest();
}

int main(void) {
  struct node *last = head = calloc(1, sizeof *head);
  for (int i = 0; i < 200000; i++) last = last->next = calloc(1, sizeof *head);
  pthread_mutex_lock(&last->guard);
  pthread_mutex_lock(&cells[987654].lock);
  asleep(start_named("cell", take_cell, NULL));
  asleep(start_named("node", take_node, last));
  last = NULL;
  SHOW(cells[987654].lock);
  SHOW(zz_small);
  recurse(20000);
}
