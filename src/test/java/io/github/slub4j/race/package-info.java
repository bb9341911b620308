/** The concurrent fuzzer. {@code Races} is its program, and README.md gives its method. */
package io.github.slub4j.race;
