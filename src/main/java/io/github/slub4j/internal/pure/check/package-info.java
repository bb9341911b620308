/** Finds misuse and damage, and explains them. */
@NullMarked
package io.github.slub4j.internal.pure.check;

import org.jspecify.annotations.NullMarked;
