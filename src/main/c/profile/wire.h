/* Writes protocol buffers into a gzip file, as pprof keeps them. */
#pragma once

#include "os/files.h"

/* A small message, or a packed list. The caller keeps within its size. */
struct message {
  size_t length;
  uint8_t bytes[512];
};

void message_pack(struct message *message, uint64_t number);
void message_number(struct message *message, uint32_t field, uint64_t number);
void message_nest(struct message *message, uint32_t field, const struct message *inner);

/* The outermost message. Its blocks are stored as they are: a profile is small. */
struct wire {
  struct draft draft;
  uint32_t crc;
  uint32_t total;
  uint16_t length;
  uint8_t block[32768];
};

/* As the draft's own. The wire is all zeroes. */
bool wire_open(struct wire *wire, const char *path);
bool wire_close(struct wire *wire);

void wire_number(struct wire *wire, uint32_t field, uint64_t number);
void wire_bytes(struct wire *wire, uint32_t field, const void *bytes, size_t length);
