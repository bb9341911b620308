/* Fills the table from sizes to size classes. */
#include "heap/classes.h"

uint16_t class_columns[CLASS_MAX / 8 + 1];

void classes_init(void) {
  uint8_t index = 0;
  for (size_t units = 0; units < length_of(class_columns); units++) {
    index += units * 8 > class_size(index);
    class_columns[units] = (uint16_t)(index << CPU_CACHE_SHIFT);
  }
}
