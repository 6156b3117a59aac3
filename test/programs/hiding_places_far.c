/* A file of hiding_places.c that is on no thread's stack. */
#include "stage.h"

struct opaque { int secret; pthread_rwlock_t lock; };
static pthread_mutex_t twin;
extern pthread_mutex_t only_data, unsized[];

static int next_id(int renew) {
  if (renew) {
    static pthread_mutex_t id_lock;
    SHOW(id_lock);
    return pthread_mutex_trylock(&id_lock);
  }
  return 0;
}

struct opaque *far_away(void) {
  struct opaque *handle = calloc(1, sizeof *handle);
  SHOW(twin);
  SHOW(only_data); SHOW(unsized[0]); SHOW(unsized[1]);
  SHOW(handle->lock);
  handle->secret = next_id(getpid());
  return handle;
}
