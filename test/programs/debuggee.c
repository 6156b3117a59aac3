/* Something to step through. With the argument "talk" it tells what it was given, and with "deaf" it blocks SIGINT. */
#include "stage.h"

struct queue {
  int length;
  pthread_mutex_t lock;
  struct queue *next;
  int slots[300];
} queue = {3, PTHREAD_MUTEX_INITIALIZER, NULL, {[299] = 7}};
pthread_mutex_t spare = PTHREAD_MUTEX_INITIALIZER;
/* Debug info does not lead to this one. */
void *hidden;

static int talk(int count, char **words) {
  char folder[4096], line[100];
  for (int i = 2; i < count; i++) printf("word [%s]\n", words[i]);
  printf("folder [%s]\n", getcwd(folder, sizeof folder));
  const char *names[] = {"GREETING", "HOME", "SHELL", "LC_ALL"};
  for (int i = 0; i < 4; i++) printf("%s [%s]\n", names[i], getenv(names[i]) ? getenv(names[i]) : "unset");
  if (fgets(line, sizeof line, stdin)) printf("heard %s", line);
  return 9;
}

static void push(struct queue *q, int item) {
  pthread_mutex_t local = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&q->lock); /* take */
  q->length += item;            /* held */
  pthread_mutex_unlock(&q->lock);
  pthread_mutex_destroy(&local);
}

int main(int count, char **words) {
  if (count > 1 && !strcmp(words[1], "talk")) return talk(count, words);
  if (count > 1 && !strcmp(words[1], "crash")) *(volatile int *)0 = 1;
  sigset_t signals;
  sigemptyset(&signals);
  if (count > 1 && !strcmp(words[1], "deaf")) sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, NULL);
  hidden = calloc(1, sizeof(pthread_mutex_t));
  report_ready();
  for (int round = 0;; round++) {
    push(&queue, round); /* push */
    usleep(10000);
  }
}
