/** Text for people: error messages, the log, debugging reports, stacks and HTML. */
@NullMarked
package io.github.slub4j.internal.report;

import org.jspecify.annotations.NullMarked;
