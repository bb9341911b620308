/**
 * The Java side of {@code scripts/fuzz}; {@code README.md} has the method. A {@code Trial} gives a
 * {@code Script} to the {@code Model}, which drives the Java engine through a {@code Subject}. That
 * writes down each call and answer, for the {@code CCore} to follow.
 */
package io.github.slub4j.fuzz;
