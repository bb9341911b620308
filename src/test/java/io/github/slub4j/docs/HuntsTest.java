package io.github.slub4j.docs;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.tools.attach.VirtualMachine;
import io.github.slub4j.AnyJdk;
import io.github.slub4j.Pprof;
import io.github.slub4j.jmx.HeapMXBean;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import javax.management.JMX;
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

  /**
   * What the test waits for in place of the page's sleep. "Unknown" would lead if the estimate were
   * under half of the truth, which on this many samples is rarer than one run in 10,000. A number
   * of bytes would not do: the heap widens the interval by what a sample costs on the machine.
   */
  private static final long SAMPLES = 30;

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
      awaitSamples(service);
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
  private void awaitSamples(Process service) throws Exception {
    VirtualMachine jvm = VirtualMachine.attach(Long.toString(service.pid()));
    try (JMXConnector connector =
        JMXConnectorFactory.connect(new JMXServiceURL(jvm.startLocalManagementAgent()))) {
      HeapMXBean bean =
          JMX.newMXBeanProxy(
              connector.getMBeanServerConnection(),
              new ObjectName("io.github.slub4j:type=Heap,name=replies"),
              HeapMXBean.class);
      long start = samples(bean);
      while (samples(bean) < start + SAMPLES) {
        assertThat(bean.getLiveBytes()).as("leaked with too few samples").isLessThan(512L << 20);
        Thread.sleep(1000);
      }
    } finally {
      jvm.detach();
    }
  }

  private long samples(HeapMXBean bean) throws IOException, InterruptedException {
    bean.writeProfile(folder.resolve("now.pprof").toString());
    return Pattern.compile("samples: +(\\d+)")
        .matcher(shell("pprof -traces now.pprof"))
        .results()
        .mapToLong(match -> Long.parseLong(match.group(1)))
        .sum();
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
