/* Once routines: a cycle of two, one that calls itself, and threads that run the same routine for different controls. */
#include "pacing.h"

static pthread_once_t fonts, colours, again, pools[2];
static int entered;

static void load_colours(void);
static void load_fonts(void) { rendezvous(&entered, 2), pthread_once(&colours, load_colours), rest(); }
/* Optimised, this leaves no frame between the two calls. */
static void load_colours(void) { rendezvous(&entered, 2), pthread_once(&fonts, load_fonts); }
static void recurse(void) { pthread_once(&again, recurse), rest(); }

static void use_fonts(void *unused) { pthread_once(&fonts, load_fonts), rest(); }
static void use_colours(void *unused) { pthread_once(&colours, load_colours); }
static void use_again(void *unused) { pthread_once(&again, recurse), rest(); }
static void use_pool(void *control) { pthread_once(control, linger), rest(); }

int main(void) {
  struct test_thread *first = start_named("fonts", use_fonts, NULL);
  asleep(start_named("colours", use_colours, NULL)), asleep(first);
  asleep(start_named("again", use_again, NULL));
  paused(start_named("pool 0", use_pool, &pools[0])), paused(start_named("pool 1", use_pool, &pools[1]));
  asleep(start_named("after 0", use_pool, &pools[0])), asleep(start_named("after 1", use_pool, &pools[1]));
  report_ready();
  rest();
}
