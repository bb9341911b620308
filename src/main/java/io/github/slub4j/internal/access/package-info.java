/** What the classes of the API and the adapters share: scopes, labels and lists of what is open. */
@NullMarked
package io.github.slub4j.internal.access;

import org.jspecify.annotations.NullMarked;
