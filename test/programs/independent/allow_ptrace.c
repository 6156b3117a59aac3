/* Preloaded into programs that we did not write, so that Yama lets gdb attach to them. */
#include <sys/prctl.h>

__attribute__((constructor)) static void allow_ptrace(void) { prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); }
