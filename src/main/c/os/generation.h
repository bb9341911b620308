/* Tells a process from its parent, whichever call made it: fork, _Fork or a bare clone. */
#pragma once

#include "base/compiler.h"

/* Never 0. It stays the same within a process, and is another in each child. */
uintptr_t os_generation(void);

/* For the child of a fork, since kernels before 4.14 do not tell it. */
void os_generation_next(void);
