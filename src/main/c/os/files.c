/* Writes through syscall(), since the wrappers are cancellation points, and may be interposed. */
#include "os/files.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bits.h"
#include "os/process.h"
#include "os/thread.h"

bool os_draft_open(struct draft *draft, const char *path) {
  struct stat found = {0};
  if (syscall(SYS_newfstatat, AT_FDCWD, path, &found, 0) == 0 && !S_ISREG(found.st_mode)) {
    errno = S_ISDIR(found.st_mode) ? EISDIR : EINVAL;
    return false;
  }
  const char *slash = strrchr(path, '/');
  struct text name = text_over(draft->temporary, sizeof draft->temporary);
  text_add(&name, "%.*s.slub4j-%u-%08x.tmp", slash ? (int)(slash + 1 - path) : 0, path,
           os_process_number(), (uint32_t)os_random());
  if (name.length >= name.capacity) {
    errno = ENAMETOOLONG;
    return false;
  }
  struct rlimit limit;
  draft->room = getrlimit(RLIMIT_FSIZE, &limit) == 0 ? limit.rlim_cur : SIZE_MAX;
  draft->error = 0;
  draft->path = path;
  draft->file =
      syscall(SYS_openat, AT_FDCWD, name.bytes, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  return draft->file >= 0;
}

void os_draft_write(struct draft *draft, const void *bytes, size_t length) {
  if (draft->error == 0 && length > draft->room) {
    draft->error = EFBIG;
  }
  for (size_t done = 0; draft->error == 0 && done < length;) {
    long written = syscall(SYS_write, draft->file, (const char *)bytes + done, length - done);
    if (written > 0) {
      done += (size_t)written;
      draft->room -= (size_t)written;
    } else if (written == 0 || errno != EINTR) {
      draft->error = written == 0 ? EIO : errno;
    }
  }
}

bool os_draft_close(struct draft *draft) {
  bool closed = syscall(SYS_close, draft->file) == 0;
  if (draft->error == 0 && closed &&
      syscall(SYS_renameat, AT_FDCWD, draft->temporary, AT_FDCWD, draft->path) == 0) {
    return true;
  }
  int error = draft->error ? draft->error : errno;
  os_remove(draft->temporary);
  errno = error;
  return false;
}

void os_remove(const char *path) {
  syscall(SYS_unlinkat, AT_FDCWD, path, 0);
}

void os_make_folders(char *path) {
  for (char *slash = path; (slash = strchr(slash + 1, '/')) != NULL; *slash = '/') {
    *slash = '\0';
    syscall(SYS_mkdirat, AT_FDCWD, path, 0777);
  }
}

void os_add_absolute(struct text *text, const char *path) {
  const char *home = os_environment("HOME");
  if (home != NULL && path[0] == '~' && (path[1] == '/' || path[1] == '\0')) {
    text_add(text, "%s%s", home, path + 1);
    return;
  }
  char *end = text->bytes + text->length;
  if (path[0] != '/' && syscall(SYS_getcwd, end, text->capacity - text->length) > 0) {
    text->length += strlen(end);
    text_add(text, "/");
  }
  text_add(text, "%s", path);
}
