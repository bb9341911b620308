import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import javax.management.JMException;
import javax.management.JMRuntimeException;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;

/**
 * Samples a heap of a running JVM, and writes its profile, through the heap's JMX bean. Run it as
 * the JVM's user. It needs only the JDK.
 */
public final class HeapProfile {
  private static final String USAGE =
      """
      Usage: java HeapProfile.java PID HEAP ACTION
        HEAP    the name given to HeapBean.register; or malloc, for HeapBean.registerMalloc
        ACTION  start [BYTES between samples, 524288 by default], stop, or a file, NAME.pprof""";

  private HeapProfile() {}

  public static void main(String[] arguments) {
    List<String> words = List.of(arguments);
    boolean sized = words.size() == 4 && words.get(2).equals("start");
    if (sized ? !words.get(3).matches("\\d{1,18}") : words.size() != 3) {
      System.err.println(USAGE);
      System.exit(2);
    }
    try (JMXConnector connector = connect(words.get(0))) {
      MBeanServerConnection server = connector.getMBeanServerConnection();
      ObjectName bean = find(server, words.get(1));
      switch (words.get(2)) {
        case "start" -> {
          Object[] bytes = {sized ? Long.parseLong(words.get(3)) : 512L << 10};
          server.invoke(bean, "startSampling", bytes, new String[] {"long"});
        }
        case "stop" -> server.invoke(bean, "stopSampling", new Object[0], new String[0]);
        default -> {
          Object[] file = {Path.of(words.get(2)).toAbsolutePath().toString()};
          server.invoke(bean, "writeProfile", file, new String[] {"java.lang.String"});
        }
      }
    } catch (IOException | AttachNotSupportedException | JMException | JMRuntimeException e) {
      Throwable cause = e.getCause() != null ? e.getCause() : e;
      System.err.println("HeapProfile: process " + words.get(0) + ": " + cause.getMessage());
      System.exit(1);
    }
  }

  @SuppressWarnings("BanJNDI") // The address is that of the user's own JVM, from its attach API.
  private static JMXConnector connect(String process)
      throws IOException, AttachNotSupportedException {
    // Attaching sends SIGQUIT, which would end a program that is no JVM.
    if (VirtualMachine.list().stream().noneMatch(known -> known.id().equals(process))) {
      throw new IOException("it is not among this user's JVMs. Choose one that jcmd lists.");
    }
    VirtualMachine jvm = VirtualMachine.attach(process);
    try {
      return JMXConnectorFactory.connect(new JMXServiceURL(jvm.startLocalManagementAgent()));
    } finally {
      jvm.detach();
    }
  }

  private static ObjectName find(MBeanServerConnection server, String heap)
      throws IOException, JMException {
    Set<ObjectName> beans = server.queryNames(new ObjectName("io.github.slub4j:*"), null);
    for (ObjectName bean : beans) {
      String name = bean.getKeyProperty("name");
      if (name == null
          ? heap.equals("malloc")
          : name.equals(heap) || name.equals(ObjectName.quote(heap))) {
        return bean;
      }
    }
    throw new IOException("it has registered no heap of that name. It has " + beans + ".");
  }
}
