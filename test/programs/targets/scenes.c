#include "scenes.h"
#ifdef __GLIBC__
#include <gnu/libc-version.h>
#endif

int main(void) {
#ifdef __GLIBC__
  SAY("glibc %s\n", gnu_get_libc_version());
#endif
  mutex_scene();
  cond_scene();
  rwlock_scene();
  other_scene();
  idle_scene();
  report_ready();
  rest();
}
