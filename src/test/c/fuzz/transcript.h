/*
 * What the Java harness did to the Java engine: a line for each call, and after it a line that
 * starts with "= " for each answer or callback. Text is escaped, and its addresses are cut to "0x".
 */
#pragma once

#include <stdbool.h>
#include <stdio.h>

void transcript_open(FILE *file);

/* The next call, valid until any of these is called again; NULL at the end. */
char *transcript_next_call(void);

/* Ends the process unless the next line gives this answer. */
__attribute__((format(printf, 1, 2))) void transcript_expect(const char *format, ...);
void transcript_expect_text(const char *text);

/* Replaces each \xNN, and cuts the text at the end of its line. Returns `text`. */
char *unescape(char *text);
