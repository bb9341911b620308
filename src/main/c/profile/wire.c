/* Encodes fields, and frames them as RFC 1951 and 1952 say. */
#include "profile/wire.h"

#include <string.h>

enum { NUMBER = 0, BYTES = 2 };

void message_pack(struct message *message, uint64_t number) {
  for (; number >= 0x80; number >>= 7) {
    message->bytes[message->length++] = (uint8_t)(number | 0x80);
  }
  message->bytes[message->length++] = (uint8_t)number;
}

void message_number(struct message *message, uint32_t field, uint64_t number) {
  message_pack(message, field << 3 | NUMBER);
  message_pack(message, number);
}

static void announce(struct message *message, uint32_t field, size_t length) {
  message_pack(message, field << 3 | BYTES);
  message_pack(message, length);
}

void message_nest(struct message *message, uint32_t field, const struct message *inner) {
  announce(message, field, inner->length);
  memcpy(message->bytes + message->length, inner->bytes, inner->length);
  message->length += inner->length;
}

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "gzip's numbers are written as they lie");

static void flush(struct wire *wire, uint8_t last) {
  const uint16_t lengths[] = {wire->length, (uint16_t)~wire->length};
  os_draft_write(&wire->draft, &last, 1);
  os_draft_write(&wire->draft, lengths, sizeof lengths);
  os_draft_write(&wire->draft, wire->block, wire->length);
  wire->length = 0;
}

static void put(struct wire *wire, const uint8_t *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) {
    if (wire->length == sizeof wire->block) {
      flush(wire, false);
    }
    wire->block[wire->length++] = bytes[i];
    wire->total++;
    wire->crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++) {
      wire->crc = wire->crc >> 1 ^ (0xedb88320U & -(wire->crc & 1));
    }
  }
}

bool wire_open(struct wire *wire, const char *path) {
  static const uint8_t header[] = {0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3};
  if (!os_draft_open(&wire->draft, path)) {
    return false;
  }
  os_draft_write(&wire->draft, header, sizeof header);
  wire->crc = UINT32_MAX;
  return true;
}

bool wire_close(struct wire *wire) {
  const uint32_t trailer[] = {~wire->crc, wire->total};
  flush(wire, true);
  os_draft_write(&wire->draft, trailer, sizeof trailer);
  return os_draft_close(&wire->draft);
}

void wire_number(struct wire *wire, uint32_t field, uint64_t number) {
  struct message encoded = {0};
  message_number(&encoded, field, number);
  put(wire, encoded.bytes, encoded.length);
}

void wire_bytes(struct wire *wire, uint32_t field, const void *bytes, size_t length) {
  struct message head = {0};
  announce(&head, field, length);
  put(wire, head.bytes, head.length);
  put(wire, bytes, length);
}
