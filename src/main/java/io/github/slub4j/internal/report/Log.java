package io.github.slub4j.internal.report;

import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** The library's one logger. It is looked up on use, since starting a logging backend is slow. */
public final class Log {
  private Log() {}

  public static void warn(String message) {
    log(Level.WARNING, message, null);
  }

  /** One call, under the debug letter T. */
  public static void trace(String message) {
    log(Level.INFO, message, null);
  }

  /** Reports what a callback threw, or a fault, where there is no caller to throw it to. */
  public static void callbackFailed(Throwable failure) {
    log(Level.ERROR, "A failure in a slub4j heap has no caller to go to.", failure);
  }

  /** The same for what a free returned. With no stack left, starting a logger could break it. */
  public static void afterFree(@Nullable Throwable failure) {
    if (failure != null && !(failure instanceof StackOverflowError)) {
      callbackFailed(failure);
    }
  }

  /**
   * A logging backend stops in a shutdown hook of its own, and the hooks run in no order. So from
   * then on, messages go to standard error. The JDK's backend would at most repeat them there.
   */
  private static void log(Level level, String message, @Nullable Throwable failure) {
    if (isShuttingDown()) {
      System.err.println("slub4j: " + message);
      if (failure != null) {
        failure.printStackTrace(System.err);
      }
      Module backend = System.LoggerFinder.getLoggerFinder().getClass().getModule();
      if (backend.isNamed() && backend.getName().startsWith("java.")) {
        return;
      }
    }
    System.getLogger("io.github.slub4j").log(level, message, failure);
  }

  private static boolean isShuttingDown() {
    try {
      Runtime.getRuntime()
          .removeShutdownHook(Thread.currentThread()); // which is no hook, if this returns
      return false;
    } catch (IllegalStateException inProgress) {
      return true;
    } catch (SecurityException unknown) {
      return false;
    }
  }
}
