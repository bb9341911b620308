/* filtered NUMBER... -- COMMAND...: runs a command that is killed for any other system call. */
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

int main(int count, char **words) {
  static struct sock_filter code[BPF_MAXINSNS];
  struct sock_filter *at = code;
  *at++ = (struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr));
  int word = 1;
  for (; word < count && word < BPF_MAXINSNS / 2 - 1 && strcmp(words[word], "--") != 0; word++) {
    unsigned number = (unsigned)strtoul(words[word], NULL, 10);
    *at++ = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1);
    *at++ = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
  }
  *at++ = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS);
  struct sock_fprog program = {(unsigned short)(at - code), code};
  if (word + 1 < count && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
      prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0)
    execvp(words[word + 1], words + word + 1);
  perror("filtered");
  return 126;
}
