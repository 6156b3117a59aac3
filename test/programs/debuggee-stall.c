/* Two threads wait behind one that holds a mutex and reads a socket. */
#include <sys/socket.h>
#include "stage.h"

static pthread_mutex_t connection = PTHREAD_MUTEX_INITIALIZER;
static int ends[2];
static _Atomic int is_held;

static void request(void *unused) {
  char reply;
  pthread_mutex_lock(&connection);
  is_held = 1;
  if (read(ends[0], &reply, 1) == 1) pthread_mutex_unlock(&connection); /* root */
}

int main(void) {
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  start_named("request", request, NULL);
  while (!is_held) usleep(1000);
  for (int i = 0; i < 2; i++) asleep(start_named("request", request, NULL));
  report_ready();
  rest();
}
