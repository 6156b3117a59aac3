/* Reads only a child's output, while the child fills the pipe for its errors. */
#include <unistd.h>

int main(void) {
  static char text[1 << 20];
  int output[2], errors[2];
  if (pipe(output) != 0 || pipe(errors) != 0) return 1;
  if (fork() == 0) {
    close(output[0]);
    close(errors[0]);
    return write(errors[1], text, sizeof text) < 0;
  }
  close(output[1]);
  close(errors[1]);
  return read(output[0], text, sizeof text) < 0;
}
