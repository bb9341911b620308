package io.github.slub4j.internal.jfr;

import io.github.slub4j.internal.engine.CacheSpec;
import io.github.slub4j.internal.engine.HeapEngine;
import java.util.Optional;
import jdk.jfr.FlightRecorder;
import org.jspecify.annotations.Nullable;

/**
 * Tells the JDK Flight Recorder what happens. {@link FlightEvents} is loaded only once the recorder
 * has been started, since the JVM may have none, and a first event class is slow to load.
 */
public final class Flight {
  private static final boolean PRESENT = canReadRecorder();

  private Flight() {}

  /** An allocation from the cache, or with null of a block, was refused. */
  public static void refused(HeapEngine heap, @Nullable CacheSpec cache, long size, int count) {
    if (isStarted()) {
      FlightEvents.refused(heap, cache, size, count);
    }
  }

  /** Trims the heap, and returns the bytes given back. */
  public static long trim(HeapEngine heap) {
    return isStarted() ? FlightEvents.trim(heap) : heap.trim();
  }

  public static void corruption(String message) {
    if (isStarted()) {
      FlightEvents.corruption(message);
    }
  }

  private static boolean isStarted() {
    return PRESENT && FlightRecorder.isInitialized();
  }

  private static boolean canReadRecorder() {
    Optional<Module> recorder = ModuleLayer.boot().findModule("jdk.jfr");
    if (recorder.isEmpty() || !Flight.class.getModule().canRead(recorder.get())) {
      return false;
    }
    try {
      // A container's class loader may hide what the JVM has.
      Class.forName("jdk.jfr.FlightRecorder", false, Flight.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException hidden) {
      return false;
    }
  }
}
