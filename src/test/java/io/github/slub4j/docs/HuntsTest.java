package io.github.slub4j.docs;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.tools.attach.VirtualMachine;
import io.github.slub4j.AnyJdk;
import io.github.slub4j.Pprof;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Follows the two hunts of the debugging page: its own programs, and its own commands. */
@AnyJdk
class HuntsTest {
  private static final String CLASS_PATH =
      System.getProperty("test.jar") + File.pathSeparator + ".";
  private static final String BIN = Path.of(System.getProperty("java.home"), "bin").toString();

  @TempDir Path folder;

  @BeforeEach
  void needPprof() {
    Pprof.assumePresent();
  }

  @Test
  void aBufferLeakInAServiceWithDefaultOptions() throws Exception {
    compile("Replies");
    Path tool = Path.of("examples/HeapProfile.java");
    Files.createDirectory(folder.resolve("examples"));
    Files.copy(tool, folder.resolve(tool));
    String[] steps = snippet("-diff_base").split("(?m)^sleep .*$", -1);
    Process service =
        new ProcessBuilder(
                BIN + "/java", "--enable-native-access=ALL-UNNAMED", "-cp", CLASS_PATH, "Replies")
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    try {
      assertThat(service.inputReader().readLine()).isEqualTo("PID=" + service.pid());
      String given = "PID=" + service.pid() + "\n";
      shell(given + steps[0]);
      awaitGrowth(service, 8 << 20);
      assertThat(firstRow(shell(given + steps[1]))).endsWith("Replies.serve Replies.java:6");
    } finally {
      service.destroyForcibly().waitFor();
    }
  }

  @Test
  void aJvmThatLeaksInflaters() throws Exception {
    compile("Unzipper");
    String output = shell("set +e; ulimit -c 0\n" + snippet(".refusal.pprof"));
    assertThat(firstRow(output)).contains("inflateInit");
    assertThat(output).contains("Java_java_util_zip_Inflater_init");
  }

  private static String firstRow(String output) {
    assertThat(output).contains("cum%\n");
    return output.substring(output.indexOf("cum%\n")).lines().toList().get(1);
  }

  @SuppressWarnings("BanJNDI") // The address is that of the test's own JVM, from its attach API.
  private static void awaitGrowth(Process service, long bytes) throws Exception {
    VirtualMachine jvm = VirtualMachine.attach(Long.toString(service.pid()));
    try (JMXConnector connector =
        JMXConnectorFactory.connect(new JMXServiceURL(jvm.startLocalManagementAgent()))) {
      MBeanServerConnection server = connector.getMBeanServerConnection();
      ObjectName bean = new ObjectName("io.github.slub4j:type=Heap,name=replies");
      long start = (Long) server.getAttribute(bean, "LiveBytes");
      while ((Long) server.getAttribute(bean, "LiveBytes") < start + bytes) {
        Thread.sleep(200);
      }
    } finally {
      jvm.detach();
    }
  }

  private void compile(String name) throws IOException {
    Path source = Files.writeString(folder.resolve(name + ".java"), snippet("class " + name));
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, "-proc:none", "-cp", CLASS_PATH, source.toString()))
        .isZero();
  }

  private static String snippet(String part) throws IOException {
    return Snippet.parse(Files.readAllLines(Path.of("docs/debugging.md"))).stream()
        .map(Snippet::code)
        .filter(code -> code.contains(part))
        .findFirst()
        .orElseThrow();
  }

  private String shell(String script) throws IOException, InterruptedException {
    Commands.Result result =
        Commands.run(
            folder,
            List.of(
                "env",
                "CLASSPATH=.",
                "PATH=" + BIN + ":" + System.getenv("PATH"),
                "LD_LIBRARY_PATH=" + System.getProperty("test.native"),
                "JAVA_TOOL_OPTIONS=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
                "sh",
                "-ec",
                script));
    assertThat(result.status()).as(result.output()).isZero();
    return result.output();
  }
}
