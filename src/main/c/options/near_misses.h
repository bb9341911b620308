/* Warning of environment variables that look meant for slub4j, but that it does not read. */
#pragma once

/* Logs each of them, once in a process. */
void near_misses_warn(void);
