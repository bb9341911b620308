/* The C side of the differential test. */
#pragma once

#include <stdio.h>

/*
 * Makes each call of a transcript on the C core, and ends the process at the first answer that
 * differs from the Java engine's. Prints "done" wherever the transcript says so.
 */
void follow(FILE *transcript);
