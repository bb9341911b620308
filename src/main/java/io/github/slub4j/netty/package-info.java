/** Netty buffers from a heap. Needs {@code io.netty:netty-buffer} 4.2. */
@NullMarked
package io.github.slub4j.netty;

import org.jspecify.annotations.NullMarked;
