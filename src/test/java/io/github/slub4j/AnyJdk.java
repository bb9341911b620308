package io.github.slub4j;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Tag;

/** Marks tests that run the same code on every JDK, so that CI runs them on the newest alone. */
@Retention(RetentionPolicy.RUNTIME)
@Tag("any-jdk")
public @interface AnyJdk {}
