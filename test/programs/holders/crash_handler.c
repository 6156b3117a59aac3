/* localtime crashes with its lock held, on a broken environment, and the handler wants the time for its report. */
#include "stage.h"

static void *volatile kept;

static void report_crash(int number) { kept = ctime(&(time_t){0}), rest(); }
static void tell_time(void *unused) {
  environ = (char **)8;
  kept = localtime(&(time_t){0}), rest();
}

int main(void) {
  signal(SIGSEGV, report_crash);
  asleep(start_named("clock", tell_time, NULL));
  report_ready();
  rest();
}
