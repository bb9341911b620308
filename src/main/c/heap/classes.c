/* Fills the table from sizes to size classes. */
#include "heap/classes.h"

uint8_t class_table[CLASS_MAX / 8 + 1];

void classes_init(void) {
  uint8_t index = 0;
  for (size_t units = 0; units < sizeof class_table; units++) {
    index += units * 8 > class_size(index);
    class_table[units] = index;
  }
}
