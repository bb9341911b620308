/* A library that the tests link to, so that it starts before the allocator and ends after it. */
#pragma once

extern char *early_text;

/* What its fork handlers do, which are older than the allocator's. Each may be NULL. */
extern struct handlers {
  void (*before)(void);
  void (*in_parent)(void);
  void (*in_child)(void);
} early_handlers;
