package io.github.slub4j.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.github.slub4j.HeapContract;
import io.github.slub4j.Patience;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpMessage;
import io.netty.handler.codec.http.HttpClientCodec;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import java.net.InetAddress;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** An echo server and its client on the loopback interface, both on one heap. */
class HttpTest extends HeapContract {
  private static final int LARGEST_BODY = 3 << 20;

  private final BlockingQueue<Object> answers = new LinkedBlockingQueue<>();

  @Test
  void overNio() throws Exception {
    echo(NioIoHandler.newFactory(), NioServerSocketChannel.class, NioSocketChannel.class);
  }

  @Test
  void overEpoll() throws Exception {
    assumeTrue(Epoll.isAvailable(), () -> "No epoll transport: " + Epoll.unavailabilityCause());
    echo(EpollIoHandler.newFactory(), EpollServerSocketChannel.class, EpollSocketChannel.class);
  }

  private void echo(
      IoHandlerFactory transport,
      Class<? extends ServerChannel> serverType,
      Class<? extends Channel> clientType)
      throws Exception {
    ByteBufAllocator allocator = new SlabByteBufAllocator(heap);
    EventLoopGroup loops = new MultiThreadIoEventLoopGroup(2, transport);
    try {
      Channel server =
          new ServerBootstrap()
              .group(loops)
              .channel(serverType)
              .childOption(ChannelOption.ALLOCATOR, allocator)
              .childHandler(pipeline(HttpServerCodec::new, HttpTest::respond))
              .bind(InetAddress.getLoopbackAddress(), 0)
              .sync()
              .channel();
      Channel client =
          new Bootstrap()
              .group(loops)
              .channel(clientType)
              .option(ChannelOption.ALLOCATOR, allocator)
              .handler(
                  pipeline(
                      HttpClientCodec::new,
                      (context, response) -> answers.add(ByteBufUtil.getBytes(response.content()))))
              .connect(server.localAddress())
              .sync()
              .channel();
      Random random = new Random(1);
      for (int i = 0; i < 60; i++) {
        byte[] body = new byte[i == 0 ? LARGEST_BODY : random.nextInt(1 << random.nextInt(19))];
        random.nextBytes(body);
        var request =
            new DefaultFullHttpRequest(
                HttpVersion.HTTP_1_1, HttpMethod.POST, "/", allocator.buffer().writeBytes(body));
        HttpUtil.setContentLength(request, body.length);
        client.writeAndFlush(request).sync();
        assertThat(answers.poll(Patience.SECONDS, TimeUnit.SECONDS)).isEqualTo(body);
      }
      await("idle loops hold nothing", () -> heap.stats().liveObjects() == 0);
    } finally {
      loops.shutdownGracefully(0, Patience.SECONDS, TimeUnit.SECONDS).sync();
    }
    assertThat(answers).isEmpty();
  }

  private static void respond(ChannelHandlerContext context, FullHttpMessage request) {
    var response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1, HttpResponseStatus.OK, request.content().retain());
    HttpUtil.setContentLength(response, request.content().readableBytes());
    var unused = context.writeAndFlush(response, context.voidPromise());
  }

  private ChannelHandler pipeline(
      Supplier<ChannelHandler> codec, BiConsumer<ChannelHandlerContext, FullHttpMessage> action) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        ChannelHandler last =
            new SimpleChannelInboundHandler<FullHttpMessage>() {
              @Override
              protected void channelRead0(ChannelHandlerContext context, FullHttpMessage message) {
                if (message.content().isReadable()) {
                  assertThat(heap.stats().liveBytes())
                      .isGreaterThanOrEqualTo(message.content().readableBytes());
                }
                action.accept(context, message);
              }

              @Override
              public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
                answers.add(cause);
              }
            };
        channel.pipeline().addLast(codec.get(), new HttpObjectAggregator(LARGEST_BODY), last);
      }
    };
  }
}
