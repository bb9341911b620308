/* Defines the list of heaps, empty before any constructor runs. */
#include "heap/list.h"

struct lock heaps_lock;
struct link heaps = {&heaps, &heaps};
