package io.github.slub4j;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Takes what the library logs, in place of the console. */
public final class LogCapture extends Handler implements AutoCloseable {
  private final Logger logger = Logger.getLogger("io.github.slub4j");
  private final Queue<LogRecord> records = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean failing = new AtomicBoolean();

  public LogCapture() {
    logger.addHandler(this);
    logger.setUseParentHandlers(false);
  }

  /** Keeps the refusals that tests bring about off the console, where they would hide failures. */
  public static void hideRefusals() {
    for (Handler console : Logger.getLogger("").getHandlers()) {
      console.setFilter(record -> !String.valueOf(record.getMessage()).endsWith("once a minute."));
    }
  }

  public List<LogRecord> records() {
    return List.copyOf(records);
  }

  /** Makes the next message throw, as a broken logging backend would. */
  public void failOnce() {
    failing.set(true);
  }

  @Override
  public void publish(LogRecord record) {
    if (failing.getAndSet(false)) {
      throw new IllegalStateException("The log is broken.");
    }
    records.add(record);
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    logger.removeHandler(this);
    logger.setUseParentHandlers(true);
  }
}
