package io.github.slub4j.internal.profile;

import io.github.slub4j.internal.engine.Timer;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The profiles that the options {@code profile} and {@code profile-every} ask for: the twin of
 * profile/folder.c. A failure is only logged, and files are written under the monitor.
 */
public final class Folder {
  /** Of the regular ones. */
  private static final int KEPT = 4;

  /** Writes the heap's profile. */
  public interface Writer {
    void write(Path file) throws IOException;
  }

  private final String path;
  private final Writer writer;
  private final Timer timer;
  private final Thread atExit = new Thread(null, this::close, "slub4j-profile", 0, false);
  private final int id = ThreadLocalRandom.current().nextInt();

  private volatile boolean refused;
  private int written;
  private boolean complained;
  private boolean closed;

  /** With 0 nanoseconds, it writes no regular profiles. */
  public Folder(String path, long everyNanos, Writer writer) {
    this.path = path;
    this.writer = writer;
    this.timer = new Timer(Math.min(everyNanos, 1L << 60) * Timer.STEPS, this::writeRegular);
  }

  /** Once the heap is whole. */
  public void open() {
    timer.request();
    try {
      atExit.setContextClassLoader(null);
      Runtime.getRuntime().addShutdownHook(atExit);
    } catch (IllegalStateException | SecurityException noHook) {
      // Then only a close writes the last profile.
    }
  }

  /** Whoever else is refused meanwhile waits too, since it may end the process. */
  public void writeRefusal() {
    if (!refused) {
      synchronized (this) {
        if (!refused) {
          write("refusal");
          refused = true;
        }
      }
    }
  }

  private synchronized void writeRegular() {
    if (write(number(written + 1)) && ++written > KEPT) {
      try {
        Files.deleteIfExists(file(number(written - KEPT)));
      } catch (IOException e) {
        complain(e);
      }
    }
    timer.request();
  }

  /** Writes the last profile, before the heap closes. */
  public synchronized void close() {
    timer.stop();
    write("exit");
    closed = true;
    try {
      Runtime.getRuntime().removeShutdownHook(atExit);
    } catch (IllegalStateException | SecurityException exiting) {
      // The hook finds nothing to do.
    }
  }

  private boolean write(String occasion) {
    try {
      if (!closed) {
        if (!Files.isDirectory(Path.of(path))) {
          Files.createDirectories(Path.of(path));
        }
        writer.write(file(occasion));
      }
      return !closed;
    } catch (IOException | RuntimeException | VirtualMachineError e) {
      complain(e);
      return false;
    }
  }

  private void complain(Throwable cause) {
    if (complained) {
      return;
    }
    try {
      Log.warn(
          "Cannot write a profile in "
              + Errors.quote(path)
              + ": "
              + Errors.reason(cause)
              + ". Mend that, or name another folder in the option profile."
              + " The heap works as before.");
      complained = true;
    } catch (RuntimeException | VirtualMachineError noLog) {
      // The next failure tries again.
    }
  }

  private Path file(String occasion) {
    long process = ProcessHandle.current().pid();
    return Path.of(
        path, String.format(Locale.ROOT, "java-%d-%08x.%s.pprof", process, id, occasion));
  }

  private static String number(int number) {
    return String.format(Locale.ROOT, "%06d", number);
  }
}
