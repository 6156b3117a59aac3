/* Locks in every place where a C program keeps them. Each SHOW is the name that discovery must give.
   Link with hiding_places_far.c and hiding_places_data.c. */
#include "stage.h"
#include <threads.h>

typedef pthread_mutex_t base_lock;
typedef volatile base_lock app_lock;
struct node { struct node *next; pthread_mutex_t guard; };
struct worker { long id; pthread_mutex_t lock; struct node *job; };
struct pool { int size; struct worker *workers; struct node **slots; };
struct batch { int size; struct worker members[]; };
struct opaque;

pthread_mutex_t plain;
static app_lock qualified;
pthread_rwlock_t grid[2][3];
pthread_spinlock_t spins[2];
pthread_once_t once = PTHREAD_ONCE_INIT;
pthread_barrier_t gate;
sem_t tokens;
mtx_t c11_mutex;
cnd_t c11_cond;
once_flag c11_once = ONCE_FLAG_INIT;
struct { int before; struct { pthread_cond_t ready; }; struct { pthread_mutex_t locks[2]; } inner[2]; } nest;
union { pthread_mutex_t lock; char line[128]; } padded;
static pthread_mutex_t twin;
pthread_mutex_t *alias = &plain, *lone, *forks;
struct node *head, *detour[1];
struct pool *pool;
struct batch *batch;
struct opaque *handle;
__thread pthread_mutex_t mine;
static int kept;

struct opaque *far_away(void);

static void take(void *lock) {
  pthread_mutex_lock(lock);
  NO_TAIL_CALL();
}

static void contend(pthread_mutex_t *lock) {
  pthread_mutex_lock(lock);
  start_named("taker", take, lock);
}

static void keep_local(void *argument) {
  struct node *given = argument;
  struct { long count; struct node *node; } pair = {getpid(), calloc(1, sizeof *given)}; /* In registers at -O2. */
  struct { int value; pthread_cond_t changed; } box = {0, PTHREAD_COND_INITIALIZER};
  SHOW(box.changed);
  SHOW(given->guard);
  SHOW(pair.node->guard);
  for (__sync_fetch_and_add(&kept, 1);; pthread_cond_signal(&box.changed)) {
    pause();
    pthread_mutex_trylock(--pair.count ? &given->guard : &pair.node->guard);
  }
}

int main(void) {
  handle = far_away();
  head = calloc(1, sizeof *head);
  head->next = calloc(1, sizeof *head);
  head->next->next = detour[0] = calloc(1, sizeof *head);
  detour[0]->next = head;
  lone = calloc(1, sizeof *lone);
  forks = calloc(20, sizeof *forks);
  pool = calloc(1, sizeof *pool);
  pool->workers = calloc(5, sizeof *pool->workers);
  pool->workers[4].job = calloc(1, sizeof *head);
  pool->slots = calloc(8, sizeof *pool->slots);
  pool->slots[6] = calloc(1, sizeof *head);
  batch = calloc(1, sizeof *batch + 3 * sizeof *batch->members);
  pthread_barrier_init(&gate, NULL, 2);
  sem_init(&tokens, 0, 1);
  SHOW(plain); SHOW(qualified); SHOW(once); SHOW(gate); SHOW(tokens); SHOW(twin); SHOW(padded.lock);
  SHOW(c11_mutex); SHOW(c11_cond); SHOW(c11_once); SHOW(spins[0]); SHOW(spins[1]);
  SHOW(grid[0][0]); SHOW(grid[0][1]); SHOW(grid[0][2]); SHOW(grid[1][0]); SHOW(grid[1][1]); SHOW(grid[1][2]);
  SHOW(nest.ready); SHOW(nest.inner[0].locks[0]); SHOW(nest.inner[0].locks[1]);
  SHOW(nest.inner[1].locks[0]); SHOW(nest.inner[1].locks[1]);
  SHOW(head->guard); SHOW(head->next->guard); SHOW(detour[0]->guard); SHOW(*lone); SHOW(mine);
  SHOW(forks[0]); SHOW(pool->workers[0].lock);
#define CONTENDED(lock) SHOW(lock); SAY("wanted %p\n", (void *)&(lock)); contend(&(lock))
  CONTENDED(forks[17]);
  CONTENDED(pool->workers[3].lock);
  CONTENDED(pool->workers[4].job->guard);
  CONTENDED(pool->slots[6]->guard);
  CONTENDED(batch->members[2].lock);
  start_named("keeper", keep_local, calloc(1, sizeof *head));
  rendezvous(&kept, 2);
  report_ready();
  rest();
}
