/* A deadlock between two locks at the end of a long list. SIGUSR1 swaps the pointers to them, locks an idle mutex
   beside them, and then creates the file that argv[1] names. argv[2] is how many megabytes of heap to use besides. */
#include "stage.h"

struct account {
  pthread_mutex_t lock;
};
struct bank {
  struct account *from, *to;
  pthread_mutex_t audit;
};
struct link {
  struct link *next;
  struct bank *bank;
} *list;
static int holding;
static const char *mark;

/* Each object gets pages of its own, so that no stack points near it. */
static void *far_off(size_t size) {
  memset(malloc(16384), 1, 16384);
  return calloc(1, size);
}

static struct bank *bank(void) { return list->next->next->bank; }

static void transfer(void *backwards) {
  pthread_mutex_lock(backwards ? &bank()->to->lock : &bank()->from->lock);
  rendezvous(&holding, 2);
  pthread_mutex_lock(backwards ? &bank()->from->lock : &bank()->to->lock);
  NO_TAIL_CALL();
}

static void swap(int unused) {
  struct account *from = bank()->from;
  bank()->from = bank()->to;
  bank()->to = from;
  pthread_mutex_lock(&bank()->audit);
  close(creat(mark, 0600));
}

int main(int argc, char **argv) {
  mark = argv[1];
  for (long filled = 0; filled < atol(argv[2]) << 20; filled += 65536) memset(malloc(65536), 1, 65536);
  list = far_off(sizeof *list);
  list->next = far_off(sizeof *list);
  list->next->next = far_off(sizeof *list);
  list->next->next->bank = far_off(sizeof(struct bank));
  bank()->from = far_off(sizeof(struct account));
  bank()->to = far_off(sizeof(struct account));
  SAY("address %p from\naddress %p to\n", (void *)bank()->from, (void *)bank()->to);
  signal(SIGUSR1, swap);
  struct test_thread *first = start_named("forwards", transfer, NULL);
  asleep(start_named("backwards", transfer, list));
  asleep(first);
  report_ready();
  rest();
}
