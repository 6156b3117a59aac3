/* Two payments lock the same two accounts in opposite order, and deadlock.
   gcc -g -pthread bank.c -o bank */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

struct account {
  long balance;
  pthread_mutex_t lock;
};

struct account accounts[2] = {{100, PTHREAD_MUTEX_INITIALIZER}, {100, PTHREAD_MUTEX_INITIALIZER}};

static void transfer(struct account *from, struct account *to, long amount) {
  pthread_mutex_lock(&from->lock);
  usleep(10000); /* The fraud check takes a moment. */
  pthread_mutex_lock(&to->lock);
  from->balance -= amount;
  to->balance += amount;
  pthread_mutex_unlock(&to->lock);
  pthread_mutex_unlock(&from->lock);
}

static void *pay_0_to_1(void *unused) {
  pthread_setname_np(pthread_self(), "pay 0 to 1");
  for (;;) transfer(&accounts[0], &accounts[1], 10);
  return unused;
}

static void *pay_1_to_0(void *unused) {
  pthread_setname_np(pthread_self(), "pay 1 to 0");
  for (;;) transfer(&accounts[1], &accounts[0], 10);
  return unused;
}

int main(void) {
  pthread_t first, second;
  prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); /* Lets a debugger attach without sudo. */
  printf("The bank is open, as process %d.\n", getpid());
  fflush(stdout);
  pthread_create(&first, NULL, pay_0_to_1, NULL);
  pthread_create(&second, NULL, pay_1_to_0, NULL);
  pthread_join(first, NULL);
  pthread_join(second, NULL);
  return 0;
}
