/* The signal is sent before anyone waits, and the waiter checks no condition: it sleeps for good.
   gcc -g -pthread lost_wakeup.c -o lost_wakeup */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

struct {
  pthread_mutex_t lock;
  pthread_cond_t delivered;
  const char *letter;
} mailbox = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL};

static void deliver(const char *letter) {
  pthread_mutex_lock(&mailbox.lock);
  mailbox.letter = letter;
  pthread_cond_signal(&mailbox.delivered);
  pthread_mutex_unlock(&mailbox.lock);
}

static void *read_letter(void *unused) {
  pthread_setname_np(pthread_self(), "reader");
  pthread_mutex_lock(&mailbox.lock);
  pthread_cond_wait(&mailbox.delivered, &mailbox.lock); /* Belongs in `while (!mailbox.letter)`. */
  puts(mailbox.letter);
  pthread_mutex_unlock(&mailbox.lock);
  return unused;
}

int main(void) {
  pthread_t reader;
  prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); /* Lets a debugger attach without sudo. */
  printf("Waiting for mail, as process %d.\n", getpid());
  fflush(stdout);
  deliver("Hello");
  pthread_create(&reader, NULL, read_letter, NULL);
  pthread_join(reader, NULL);
  return 0;
}
