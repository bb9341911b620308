/* Reads /proc/self/maps, and the build id in the first page of each file that is mapped. */
#include "os/code.h"

#include <elf.h>
#include <fcntl.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bits.h"

#define DELETED " (deleted)"

static void find_in_notes(const char *notes, const Elf64_Phdr *header, struct code *code) {
  size_t align = header->p_align == 8 ? 8 : 4;
  for (size_t at = 0; at + sizeof(Elf64_Nhdr) <= header->p_filesz;) {
    const Elf64_Nhdr *note = (const void *)(notes + at);
    size_t value = align_up(at + sizeof *note + note->n_namesz, align);
    if (value + note->n_descsz <= header->p_filesz && note->n_type == NT_GNU_BUILD_ID &&
        note->n_namesz == sizeof "GNU" && memcmp(note + 1, "GNU", sizeof "GNU") == 0) {
      code->build_id = (const uint8_t *)notes + value;
      code->build_id_bytes = note->n_descsz;
    }
    at = align_up(value + note->n_descsz, align);
  }
}

/* The bytes may be any. */
static void find_build_id(const char *head, size_t length, struct code *code) {
  const Elf64_Ehdr *elf = (const void *)head;
  if (length < sizeof *elf || memcmp(head, ELFMAG, SELFMAG) != 0 || elf->e_phoff > length ||
      elf->e_phoff % 8 != 0) {
    return;
  }
  const Elf64_Phdr *headers = (const void *)(head + elf->e_phoff);
  for (size_t i = 0; i < min_size(elf->e_phnum, (length - elf->e_phoff) / sizeof *headers); i++) {
    size_t offset = headers[i].p_offset;
    if (headers[i].p_type == PT_NOTE && offset % 4 == 0 && offset <= length &&
        headers[i].p_filesz <= length - offset) {
      find_in_notes(head + offset, &headers[i], code);
    }
  }
}

static size_t read_at(const char *path, uintptr_t offset, char *bytes, size_t capacity) {
  long file = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
  if (file < 0) {
    return 0;
  }
  long length = syscall(SYS_pread64, file, bytes, capacity, offset);
  syscall(SYS_close, file);
  return length > 0 ? (size_t)length : 0;
}

/* Moves past the character that follows the number too. */
static uint64_t read_hex(char **at) {
  static const char digits[] = "0123456789abcdef";
  uint64_t number = 0;
  for (const char *digit; **at != '\0' && (digit = strchr(digits, *(*at)++)) != NULL;) {
    number = number << 4 | (uint64_t)(digit - digits);
  }
  return number;
}

/* "start-end rwxp offset device inode path". `base` is where the last file's first byte lies. */
static bool read_line(char *line, uintptr_t *base, struct code_scratch *scratch,
                      struct code *code) {
  char *path = strchr(line, '/');
  if (path == NULL) {
    return false;
  }
  *code = (struct code){.path = path};
  code->start = read_hex(&line);
  code->end = read_hex(&line);
  bool executable = line[2] == 'x';
  line += strlen("rwxp ");
  code->offset = read_hex(&line);
  *base = code->offset == 0 ? code->start : *base;
  if (!executable) {
    return false;
  }
  /* A library may be unmapped at any time, and its file replaced. After setuid only that is open.
   */
  size_t length = read_at("/proc/self/mem", *base, scratch->head, sizeof scratch->head);
  length = length ? length : read_at(path, 0, scratch->head, sizeof scratch->head);
  find_build_id(scratch->head, length, code);
  char *suffix = path + strlen(path) - min_size(strlen(path), strlen(DELETED));
  if (strcmp(suffix, DELETED) == 0) {
    *suffix = '\0';
  }
  return true;
}

void os_each_code(struct code_scratch *scratch,
                  void (*visit)(const struct code *code, void *context), void *context) {
  long maps = syscall(SYS_openat, AT_FDCWD, "/proc/self/maps", O_RDONLY | O_CLOEXEC);
  if (maps < 0) {
    return;
  }
  uintptr_t base = 0;
  size_t kept = 0;
  for (long got;
       (got = syscall(SYS_read, maps, scratch->lines + kept, sizeof scratch->lines - kept)) > 0;) {
    char *line = scratch->lines;
    kept += (size_t)got;
    for (char *end; (end = memchr(line, '\n', kept)) != NULL; line = end + 1) {
      *end = '\0';
      kept -= (size_t)(end + 1 - line);
      struct code code;
      if (read_line(line, &base, scratch, &code)) {
        visit(&code, context);
      }
    }
    memmove(scratch->lines, line, kept);
  }
  syscall(SYS_close, maps);
}
