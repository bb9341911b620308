/* Finding the C++ runtime's own operators, which can do what C cannot: throw, and catch. */
#pragma once

#include "base/compiler.h"

/* Any form of new. `second` and `third` are its alignment and its nothrow tag, as far as it has
 * any. */
typedef void *new_operator(size_t size, uintptr_t second, uintptr_t third);

/* `known` is that operator's own, and remembers an answer that holds for every caller. */
new_operator *runtime_operator(const char *name, new_operator **known, void *caller);

bool is_in_this_library(const void *address);
