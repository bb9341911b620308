/** The engines behind the API. Nothing here is for applications, and any of it may change. */
@NullMarked
package io.github.slub4j.internal;

import org.jspecify.annotations.NullMarked;
