/* Describes its terminal, and adds up numbers until its input ends. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

int main(void) {
  struct winsize size = {0};
  ioctl(1, TIOCGWINSZ, &size);
  const char *type = getenv("TERM") ? getenv("TERM") : "unknown";
  printf("%d by %d %s, %s\n", size.ws_row, size.ws_col, type, open("/dev/tty", O_RDWR) < 0 ? "foreign" : "controlling");
  printf("numbers: ");
  int number, sum = 0;
  while (scanf("%d", &number) == 1) sum += number;
  printf("sum %d\n", sum);
  return 0;
}
