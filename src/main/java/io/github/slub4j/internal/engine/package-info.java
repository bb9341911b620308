/**
 * What the API asks of an engine, and the parts that both engines use to provide it.
 *
 * <p>Any Java call can throw {@code StackOverflowError}, and so can the call that would clean up.
 * So locks and gates are left by an assignment, which needs no stack. The caller of an engine does
 * little between taking an address and giving it an owner: it frees the address if the Java heap
 * runs out there, and loses it if the stack does. A free needs nothing of the Java heap, but for
 * the Java engine's, which lists a free that it could not finish and does it later.
 */
@NullMarked
package io.github.slub4j.internal.engine;

import org.jspecify.annotations.NullMarked;
