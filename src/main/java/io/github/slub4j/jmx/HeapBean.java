package io.github.slub4j.jmx;

import io.github.slub4j.MallocHeap;
import io.github.slub4j.SlabAllocator;
import io.github.slub4j.internal.report.Errors;
import java.lang.management.ManagementFactory;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.management.InstanceAlreadyExistsException;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/**
 * A heap's entry in the platform's MBean server, as a {@link HeapMXBean}.
 *
 * <pre>{@code
 * HeapBean bean = HeapBean.register(heap, "orders"); // io.github.slub4j:type=Heap,name=orders
 * }</pre>
 *
 * <p>The server keeps the heap, and so its class loader, reachable until this is closed.
 */
@SuppressWarnings("exports") // Only applications that use JMX need it.
public final class HeapBean implements AutoCloseable {
  private final MBeanServer server;
  private final ObjectName objectName;
  private final AtomicBoolean registered = new AtomicBoolean(true);

  private HeapBean(MBeanServer server, ObjectName objectName) {
    this.server = server;
    this.objectName = objectName;
  }

  /**
   * Registers a heap.
   *
   * @param heap the heap, which stays the caller's to close
   * @param name what tells it from other heaps; any text, which is quoted unless it is made of
   *     ASCII letters, digits, dots, hyphens and underscores
   * @return the entry, which the caller must close
   * @throws IllegalArgumentException if the name is taken
   */
  public static HeapBean register(SlabAllocator heap, String name) {
    HeapView view = new HeapView(Objects.requireNonNull(heap, "heap"));
    String value = name.matches("[\\w.-]+") ? name : ObjectName.quote(name);
    return register(view, "type=Heap,name=" + value, name);
  }

  /**
   * Registers the {@link MallocHeap} as a {@link MallocMXBean}, named {@code
   * io.github.slub4j:type=Malloc}.
   *
   * @return the entry, which the caller must close
   * @throws UnsupportedOperationException as {@link MallocHeap#get} does
   * @throws IllegalArgumentException if it is registered already
   */
  public static HeapBean registerMalloc() {
    return register(new MallocView(), "type=Malloc", "malloc");
  }

  private static HeapBean register(Object view, String properties, String name) {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    try {
      ObjectName objectName = new ObjectName("io.github.slub4j:" + properties);
      return new HeapBean(server, server.registerMBean(view, objectName).getObjectName());
    } catch (InstanceAlreadyExistsException e) {
      throw new IllegalArgumentException(
          "A heap is registered as "
              + Errors.quote(name)
              + " already. Close its HeapBean, or choose another name.",
          e);
    } catch (JMException e) {
      throw new IllegalStateException("The MBean server refused " + Errors.quote(name) + ".", e);
    }
  }

  /** {@return the name that clients find it by} */
  public ObjectName objectName() {
    return objectName;
  }

  /** Removes the entry, and leaves the heap as it is. Further calls do nothing. */
  @Override
  public void close() {
    try {
      if (registered.getAndSet(false)) {
        server.unregisterMBean(objectName);
      }
    } catch (InstanceNotFoundException e) {
      // A client of the server has removed it already.
    } catch (JMException e) {
      throw new IllegalStateException("The MBean server would not remove " + objectName + ".", e);
    }
  }
}
