/* The operations that do wrong on purpose, and expect to be told. */
#pragma once

#include "model/state.h"

void count_fault(const slub_fault *fault, void *context);

void misuse(const uint32_t *arguments);
void free_again(const uint32_t *arguments);

/* A second free that went unseen must show, at the latest when all sheaves are emptied. */
void check_reported(void);
