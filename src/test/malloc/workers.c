/* Forks up to 200 idle workers, and exits with how many started. It has no data of its own. */
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WANTED = 200 };

int main(void) {
  pid_t *workers = calloc(WANTED, sizeof *workers);
  int count = 0;
  for (; workers != NULL && count < WANTED && (workers[count] = fork()) >= 0; count++)
    while (workers[count] == 0)
      pause();
  for (int i = 0; i < count; i++) {
    kill(workers[i], SIGKILL);
    waitpid(workers[i], NULL, 0);
  }
  free(workers);
  return count;
}
