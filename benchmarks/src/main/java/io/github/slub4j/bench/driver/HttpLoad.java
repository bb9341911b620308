package io.github.slub4j.bench.driver;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/**
 * Bursts of POSTs of mixed sizes from 64 connections. Prints requests a second, the p99 in ms, and
 * the start and end of each burst by the clock that processes share.
 */
public final class HttpLoad {
  private static final int CONNECTIONS = 64;
  private static final int WARM_BURSTS = 7;
  private static final int BURSTS = 3;
  private static final byte[] BODY = new byte[2 << 20];

  private final ExecutorService threads = Executors.newFixedThreadPool(CONNECTIONS);
  private final Histogram times = new ConcurrentHistogram(TimeUnit.MINUTES.toNanos(1), 3);
  private final int port;
  private final long burstNanos;

  private HttpLoad(Arguments arguments) {
    port = arguments.number("port");
    burstNanos = TimeUnit.MILLISECONDS.toNanos(arguments.number("burst_ms"));
  }

  /** Takes port, burst_ms, and task=turns for {@link Turns} in place of the last bursts. */
  public static void main(String[] words)
      throws IOException, InterruptedException, ExecutionException {
    Arguments arguments = new Arguments(words);
    HttpLoad load = new HttpLoad(arguments);
    try {
      if (arguments.is("task", "turns")) {
        load.takeTurns();
      } else {
        load.measureBursts();
      }
    } finally {
      load.threads.shutdownNow();
    }
  }

  /** A pause is a quarter of a burst. */
  private void measureBursts() throws InterruptedException, ExecutionException {
    long busy = 0;
    StringBuilder bursts = new StringBuilder();
    for (int number = 0; number < WARM_BURSTS + BURSTS; number++) {
      TimeUnit.NANOSECONDS.sleep(burstNanos / 4);
      if (number == WARM_BURSTS) {
        times.reset();
        busy = 0;
      }
      long start = System.nanoTime();
      burst(number, start + burstNanos);
      long end = System.nanoTime();
      busy += end - start;
      bursts.append(' ').append(start).append(' ').append(end);
    }
    System.out.println(
        Math.round(times.getTotalCount() * 1e9 / busy)
            + " "
            + times.getValueAtPercentile(99) / 1e6
            + bursts);
  }

  /** Under load the server's JIT compiler gets little of a CPU. In the pauses it catches up. */
  private void takeTurns() throws IOException, InterruptedException, ExecutionException {
    for (int number = 0; number < 2 * WARM_BURSTS; number++) {
      burst(number, System.nanoTime() + burstNanos / 2);
      TimeUnit.NANOSECONDS.sleep(burstNanos / 4);
    }
    Turns.take(
        round -> {
          times.reset();
          burst(round, System.nanoTime() + burstNanos / 10);
          return times.getTotalCount();
        });
  }

  private void burst(int number, long until) throws InterruptedException, ExecutionException {
    List<Future<?>> connections = new ArrayList<>();
    for (int i = 0; i < CONNECTIONS; i++) {
      SplittableRandom random = new SplittableRandom((long) number * CONNECTIONS + i);
      connections.add(threads.submit(() -> converse(random, until)));
    }
    for (Future<?> connection : connections) {
      connection.get();
    }
  }

  private void converse(SplittableRandom random, long until) {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setTcpNoDelay(true);
      OutputStream out = socket.getOutputStream();
      InputStream in = new BufferedInputStream(socket.getInputStream());
      for (long start; (start = System.nanoTime()) < until; ) {
        int dice = random.nextInt(100);
        int size = dice < 80 ? 1 << 10 : dice < 95 ? 16 << 10 : dice < 99 ? 256 << 10 : BODY.length;
        out.write(
            ("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: " + size + "\r\n\r\n")
                .getBytes(StandardCharsets.US_ASCII));
        out.write(BODY, 0, size);
        String head = readHead(in);
        if (!head.startsWith("HTTP/1.1 200") || !head.contains("content-length: " + size + "\r")) {
          throw new IOException("Not an echo of " + size + " bytes: " + head);
        }
        in.skipNBytes(size);
        times.recordValue(System.nanoTime() - start);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String readHead(InputStream in) throws IOException {
    StringBuilder head = new StringBuilder();
    for (int last = 0, next;
        last != 0x0d0a0d0a && (next = in.read()) >= 0;
        last = last << 8 | next) {
      head.append((char) next);
    }
    return head.toString();
  }
}
