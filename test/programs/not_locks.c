/* Memory that debug info calls a lock, and that is none. Only what is shown may be listed. */
#include "stage.h"

struct session { long id[4]; pthread_mutex_t lock; };
typedef struct { int state; } mtx_t;
typedef int once_flag;

mtx_t home_made;
once_flag home_made_flag;
union { pthread_mutex_t mutex; sem_t semaphore; } either;
union { struct session *session; long *numbers; } tagged;
long zeros[64];
void *untyped;
struct session *null, *wild = (struct session *)0x1000, *crooked, *text, *code, *too_small, *miscast;
struct session *freed[3], *freed_large, *real;
struct { pthread_mutex_t *mutex; sem_t *semaphore; } reused;

static void leave_on_stack(long *pointer) {
  long *volatile stale[32];
  for (int i = 0; i < 32; i++) stale[i] = pointer;
}

static void wait_early(void) {
  struct session *unset;
  struct { struct session *session; } unfilled;
  report_ready();
  rest();
  struct session *later = real;
  pthread_mutex_t not_yet = PTHREAD_MUTEX_INITIALIZER;
  unset = later;
}

int main(void) {
  real = calloc(1, sizeof *real);
  SHOW(real->lock);
  untyped = calloc(1, sizeof *real);
  tagged.numbers = calloc(1, sizeof *real);
  crooked = (struct session *)((char *)calloc(2, sizeof *real) + 1);
  text = memset(malloc(sizeof *real), 'x', sizeof *real);
  code = (struct session *)main;
  too_small = calloc(1, 8);
  miscast = (struct session *)zeros;
  reused.mutex = calloc(1, sizeof *reused.mutex);
  reused.semaphore = (sem_t *)reused.mutex;
  for (int i = 0; i < 3; i++) freed[i] = calloc(1, sizeof *real);
  freed_large = calloc(100, sizeof *real);
  long *numbers = calloc(64, sizeof *numbers);
  for (int i = 0; i < 3; i++) free(freed[i]);
  free(freed_large);
  leave_on_stack(numbers + 3);
  wait_early();
}
