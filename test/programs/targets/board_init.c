/* The first process of an emulated board. Starts /program, and once that is ready serves it with gdbserver on the serial
   line that the argument names, for one connection after another. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

int main(int count, char **arguments) {
  char line[256], pid[16];
  int output[2];
  struct termios raw;
  mkdir("/proc", 0755);
  mkdir("/dev", 0755);
  if (mount("proc", "/proc", "proc", 0, NULL) || mount("dev", "/dev", "devtmpfs", 0, NULL) || pipe(output)) return 1;

  /* Held open and raw, the line keeps what gdb sends between two gdbservers. */
  int serial = open(arguments[1], O_RDWR | O_NOCTTY);
  if (tcgetattr(serial, &raw)) return 1;
  cfmakeraw(&raw);
  tcsetattr(serial, TCSANOW, &raw);

  if (!fork()) dup2(output[1], 1), execl("/program", "program", NULL);
  FILE *said = fdopen(output[0], "r");
  while (fgets(line, sizeof line, said) && fputs(line, stdout) >= 0 && sscanf(line, "ready %15s", pid) != 1) continue;
  for (;;) {
    sleep(1); /* gdbserver stops the program as it starts, and every thread should be back in its wait by then. */
    if (!fork()) execl("/usr/bin/gdbserver", "gdbserver", "--once", "--attach", arguments[1], pid, NULL);
    wait(NULL);
  }
}
