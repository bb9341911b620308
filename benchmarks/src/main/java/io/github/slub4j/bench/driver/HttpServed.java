package io.github.slub4j.bench.driver;

import io.github.slub4j.SlabAllocator;
import io.github.slub4j.netty.SlabByteBufAllocator;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/**
 * A Reactor Netty server that echoes each whole body. It watches its own memory while {@link
 * HttpLoad} loads it from another process, and for 5 s afterwards.
 */
public final class HttpServed {
  private static final int TICK_MS = 250;
  private static final int IDLE_TICKS = 5000 / TICK_MS;

  private HttpServed() {}

  /** Takes contestant, burst_ms, and task: with turns, the load speaks to the runner itself. */
  public static void main(String[] words) throws IOException, InterruptedException {
    Arguments arguments = new Arguments(words);
    ByteBufAllocator allocator =
        switch (arguments.text("contestant")) {
          case "slub4j" -> new SlabByteBufAllocator(SlabAllocator.create());
          case "pooled" -> new PooledByteBufAllocator(true);
          case "adaptive" -> new AdaptiveByteBufAllocator();
          default -> throw new IllegalArgumentException("Choose slub4j, pooled or adaptive");
        };
    DisposableServer server =
        HttpServer.create()
            .bindAddress(() -> new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
            .childOption(ChannelOption.ALLOCATOR, allocator)
            .handle((request, response) -> response.send(request.receive().aggregate().retain()))
            .bindNow();
    ProcessBuilder command =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:+UseSerialGC",
            "-cp",
            System.getProperty("java.class.path"),
            HttpLoad.class.getName(),
            "port=" + server.port(),
            "task=" + arguments.text("task"),
            "burst_ms=" + arguments.number("burst_ms"));
    try {
      if (arguments.is("task", "turns")) {
        requireSuccess(command.inheritIO().start());
      } else {
        watch(command.redirectError(ProcessBuilder.Redirect.INHERIT).start(), allocator);
      }
    } finally {
      server.disposeNow();
    }
  }

  private static void requireSuccess(Process load) throws IOException, InterruptedException {
    if (load.waitFor() != 0) {
      throw new IOException("The load ended with status " + load.exitValue());
    }
  }

  private static void watch(Process load, ByteBufAllocator allocator)
      throws IOException, InterruptedException {
    Map<String, Number> figures = new HashMap<>();
    double before = Report.residentMib();
    long start = System.nanoTime();
    for (int tick = 0, idle = 0; idle <= IDLE_TICKS; tick++, idle += load.isAlive() ? 0 : 1) {
      TimeUnit.NANOSECONDS.sleep(
          start + TimeUnit.MILLISECONDS.toNanos((long) tick * TICK_MS) - System.nanoTime());
      figures.put("mib_at_ms_" + tick * TICK_MS, Math.round(Report.residentMib() - before));
    }
    requireSuccess(load);
    String[] said =
        new String(load.getInputStream().readAllBytes(), StandardCharsets.UTF_8)
            .strip()
            .split(" ", -1);
    figures.put("requests_per_second", Long.parseLong(said[0]));
    figures.put("p99_ms", Double.parseDouble(said[1]));
    for (int at = 2; at < said.length; at++) {
      String name = "burst_ms_" + (at % 2 == 0 ? "start_" : "end_") + (at / 2 - 1);
      figures.put(name, TimeUnit.NANOSECONDS.toMillis(Long.parseLong(said[at]) - start));
    }
    figures.put("peak_mib", Report.peakResidentMib() - before);
    figures.put("resident_mib", Report.residentMib() - before);
    figures.put(
        "native_mib",
        ((ByteBufAllocatorMetricProvider) allocator).metric().usedDirectMemory() / 1048576.0);
    Report.print(figures);
  }
}
