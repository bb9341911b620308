/* Reads the program headers and notes of the loaded objects. */
#include "os/code.h"

#include <elf.h>
#include <link.h>
#include <string.h>

#include "base/bits.h"
#include "os/memory.h"

struct visitor {
  void (*visit)(const struct code *code, void *context);
  void *context;
};

static void find_build_id(const char *notes, const Elf64_Phdr *header, struct code *code) {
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

static int visit_object(struct dl_phdr_info *object, size_t size, void *data) {
  (void)size;
  const struct visitor *visitor = data;
  const Elf64_Phdr *end = object->dlpi_phdr + object->dlpi_phnum;
  struct code code = {.path = object->dlpi_name ? object->dlpi_name : ""};
  for (const Elf64_Phdr *header = object->dlpi_phdr; header < end; header++) {
    if (header->p_type == PT_NOTE) {
      find_build_id((const char *)(object->dlpi_addr + header->p_vaddr), header, &code);
    }
  }
  for (const Elf64_Phdr *header = object->dlpi_phdr; header < end; header++) {
    if (header->p_type == PT_LOAD && (header->p_flags & PF_X)) {
      uintptr_t first = object->dlpi_addr + header->p_vaddr;
      code.start = align_down(first, os_page_size());
      code.end = align_up(first + header->p_memsz, os_page_size());
      code.offset = header->p_offset - (first - code.start);
      visitor->visit(&code, visitor->context);
    }
  }
  return 0;
}

void os_each_code(void (*visit)(const struct code *code, void *context), void *context) {
  dl_iterate_phdr(visit_object, &(struct visitor){visit, context});
}
