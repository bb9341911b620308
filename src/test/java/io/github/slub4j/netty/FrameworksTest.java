package io.github.slub4j.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.HeapContract;
import io.github.slub4j.Patience;
import io.github.slub4j.SlabAllocator;
import io.grpc.CallOptions;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.netty.channel.ChannelOption;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;
import reactor.netty.resources.LoopResources;

/**
 * The manual's recipes. Each is an echo server and its client on the loopback interface, with a
 * heap each.
 */
class FrameworksTest extends HeapContract {
  private static final InetSocketAddress ANY_PORT =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  private static final class Bytes implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] value) {
      return new ByteArrayInputStream(value);
    }

    @Override
    public byte[] parse(InputStream stream) {
      try {
        return stream.readAllBytes();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private static void exchange(Function<byte[], byte[]> echo) {
    Random random = new Random(1);
    for (int size = 1; size < 3 * MIB; size = size * 3 + 1) {
      byte[] body = new byte[size];
      random.nextBytes(body);
      assertThat(echo.apply(body)).isEqualTo(body);
    }
  }

  private static void assertUsedAndEmpty(SlabAllocator heap) throws InterruptedException {
    assertThat(heap.stats().slowAllocs()).isPositive();
    await("every buffer is released", () -> heap.stats().liveObjects() == 0);
  }

  @Test
  void reactorNetty() throws InterruptedException {
    SlabAllocator clientHeap = open(builder());
    LoopResources loops = LoopResources.create("test", 2, true);
    DisposableServer server =
        HttpServer.create()
            .runOn(loops)
            .bindAddress(() -> ANY_PORT)
            .childOption(ChannelOption.ALLOCATOR, new SlabByteBufAllocator(heap))
            .handle((request, response) -> response.send(request.receive().retain()))
            .bindNow();
    try {
      HttpClient client =
          HttpClient.newConnection()
              .runOn(loops)
              .remoteAddress(server::address)
              .option(ChannelOption.ALLOCATOR, new SlabByteBufAllocator(clientHeap));
      exchange(
          body ->
              client
                  .post()
                  .uri("/")
                  .send((request, out) -> out.sendByteArray(Mono.just(body)))
                  .responseContent()
                  .aggregate()
                  .asByteArray()
                  .block(Patience.TIME));
    } finally {
      server.disposeNow();
      loops.disposeLater(Duration.ZERO, Patience.TIME).block();
    }
    assertUsedAndEmpty(heap);
    assertUsedAndEmpty(clientHeap);
  }

  @Test
  void grpc() throws IOException, InterruptedException {
    SlabAllocator clientHeap = open(builder());
    MethodDescriptor<byte[], byte[]> echo =
        MethodDescriptor.newBuilder(new Bytes(), new Bytes())
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName("test/echo")
            .build();
    Server server =
        NettyServerBuilder.forAddress(ANY_PORT)
            .withChildOption(ChannelOption.ALLOCATOR, new SlabByteBufAllocator(heap))
            .addService(
                ServerServiceDefinition.builder("test")
                    .addMethod(
                        echo,
                        ServerCalls.asyncUnaryCall(
                            (body, reply) -> {
                              reply.onNext(body);
                              reply.onCompleted();
                            }))
                    .build())
            .build()
            .start();
    ManagedChannel channel =
        NettyChannelBuilder.forAddress(
                server.getListenSockets().get(0), InsecureChannelCredentials.create())
            .withOption(ChannelOption.ALLOCATOR, new SlabByteBufAllocator(clientHeap))
            .build();
    try {
      exchange(body -> ClientCalls.blockingUnaryCall(channel, echo, CallOptions.DEFAULT, body));
    } finally {
      channel.shutdown().awaitTermination(Patience.SECONDS, TimeUnit.SECONDS);
      server.shutdown().awaitTermination(Patience.SECONDS, TimeUnit.SECONDS);
    }
    assertUsedAndEmpty(heap);
    assertUsedAndEmpty(clientHeap);
  }
}
