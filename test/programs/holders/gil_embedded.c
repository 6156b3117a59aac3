/* A program that embeds Python joins a thread which needs the GIL, without letting go of it first. With an argument it
   lends its thread state to another thread, which is then the holder. */
#include <Python.h>

#include "pacing.h"

static void call_python(void *unused) { PyGILState_Ensure(), rest(); }
static void borrow(void *state) {
  PyEval_RestoreThread(state);
  PyRun_SimpleString("import ctypes; ctypes.PyDLL(None).pause()");
}

int main(int count, char **arguments) {
  Py_Initialize();
  if (count > 1) paused(start_named("borrower", borrow, PyEval_SaveThread()));
  struct test_thread *caller = asleep(start_named("caller", call_python, NULL));
  report_ready();
  return pthread_join(caller->handle, NULL);
}
