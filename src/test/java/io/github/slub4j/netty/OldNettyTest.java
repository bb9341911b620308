package io.github.slub4j.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.github.slub4j.Engine;
import io.github.slub4j.Jvm;
import io.github.slub4j.Patience;
import io.github.slub4j.SlabAllocator;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The same jar on Netty 4.1, in a JVM that has no other. */
class OldNettyTest {
  @ParameterizedTest
  @EnumSource(Engine.class)
  void buffersBehaveAndAServerEchoes(Engine engine) {
    Jvm.Result result =
        Jvm.of(Program.class)
            .classPathWithout("netty-")
            .classPathFirst(Path.of(System.getProperty("test.netty"), "*"))
            .option("-Dslub4j.engine=" + engine)
            .run();
    assertThat(result.status()).as(result.err()).isZero();
    assertThat(result.out()).startsWith("4.1.");
  }

  static final class Program {
    private Program() {}

    @ChannelHandler.Sharable
    private static final class Echo extends ChannelInboundHandlerAdapter {
      @Override
      public void channelRead(ChannelHandlerContext context, Object message) {
        var unused = context.writeAndFlush(message, context.voidPromise());
      }
    }

    @SuppressWarnings("deprecation") // Netty 4.1 has no other event loops.
    public static void main(String[] arguments) throws IOException, InterruptedException {
      System.out.println(ByteBuf.class.getPackage().getImplementationVersion());
      byte[] body = new byte[100_000];
      new Random(1).nextBytes(body);
      SlabAllocator heap = SlabAllocator.create();
      SlabByteBufAllocator allocator = new SlabByteBufAllocator(heap);
      for (ByteBuf buffer :
          List.of(
              allocator.directBuffer(8), allocator.heapBuffer(8), allocator.compositeBuffer())) {
        ByteBuf copy = buffer.writeBytes(body).retainedSlice(1, 9).copy();
        assertThat(copy.nioBuffer()).isEqualTo(ByteBuffer.wrap(body, 1, 9));
        assertThat(copy.release() && buffer.release(2)).isTrue();
      }
      EventLoopGroup loops = new NioEventLoopGroup(1);
      try (Socket client = new Socket()) {
        Channel server =
            new ServerBootstrap()
                .group(loops)
                .channel(NioServerSocketChannel.class)
                .childOption(ChannelOption.ALLOCATOR, allocator)
                .childHandler(new Echo())
                .bind(InetAddress.getLoopbackAddress(), 0)
                .sync()
                .channel();
        client.connect(server.localAddress());
        client.getOutputStream().write(body);
        assertThat(client.getInputStream().readNBytes(body.length)).isEqualTo(body);
      } finally {
        loops.shutdownGracefully(0, Patience.SECONDS, TimeUnit.SECONDS).sync();
      }
      assertThat(heap.stats().liveObjects()).isZero();
    }
  }
}
